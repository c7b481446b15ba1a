import { api } from "./api.js";
import { $, el, isOff, say, setOff } from "./dom.js";

const form = $("add-form");
const submit = form.querySelector(".primary");

/** Offers only what this caller may set. */
export function fitAddForm(caller) {
  $("add-tenant").hidden = caller.role !== "operator";
  $("add-setup").hidden = !caller.challengeSetups.length;
  form.elements.setup.replaceChildren(...["", ...caller.challengeSetups].map(value => Object.assign(el("option", "", value || "The default"), { value })));
}

export function wireAdd(onAdded) {
  $("add-open").addEventListener("click", () => {
    form.reset();
    say($("add-error"), "");
    $("add").showModal();
  });
  $("add-cancel").addEventListener("click", () => $("add").close());
  form.addEventListener("submit", async event => {
    event.preventDefault();
    if (isOff(submit)) return;
    const { subject, altnames, tenant, setup } = Object.fromEntries(new FormData(form));
    const body = { subject: subject.trim(), altnames: altnames.split(/[\s,]+/).filter(Boolean), tenant: tenant.trim() || undefined, settings: setup ? { challengeSetup: setup } : undefined };
    setOff(submit, true);
    try {
      const site = await api("sites", { method: "POST", body });
      $("add").close();
      onAdded(site.subject);
    } catch (error) {
      say($("add-error"), error.message);
    } finally {
      setOff(submit, false);
    }
  });
}

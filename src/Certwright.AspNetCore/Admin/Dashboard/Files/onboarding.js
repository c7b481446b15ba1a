import { $, box, el, fill, say } from "./dom.js";

const purposes = { traffic: "Brings your visitors here", ownership: "Proves that the domain is yours", delegation: "Lets us get its certificate" };

const steps = [["unverified", "Ownership"], ["waiting", "DNS"], ["issuing", "Certificate"], ["active", "Live"]];

/** Whether the next step is in the DNS panel of the site's owner. */
export const awaitsOwner = site => ["unverified", "waiting", "moved"].includes(site.stage) || site.unverifiedNames.length > 0;

function stages(site) {
  const shown = site.stage === "moved" ? [...steps.slice(0, -1), ["moved", "Moved away"]] : steps;
  const provesOwnership = site.stage === "unverified" || site.records.some(record => record.purpose === "ownership");
  const now = shown.findIndex(([stage]) => stage === site.stage);
  return shown.map(([stage, label], index) => {
    const item = el("li", index < now || site.stage === "active" ? "done" : "", label);
    if (index === now) {
      item.setAttribute("aria-current", "step");
      item.classList.add(stage === "active" ? "valid" : stage);
    }
    return (index > 0 || provesOwnership) && item;
  });
}

function copyable(record, label, text) {
  const button = el("button", "quiet", "Copy");
  button.dataset.copy = text;
  button.setAttribute("aria-label", `Copy the ${label.toLowerCase()} of the ${record.type} record for ${record.name}`);
  return [el("dt", "", label), box("dd", "", el("code", "", text), button)];
}

function item(record) {
  const mark = record.found ? el("span", "badge ok", "✓ Found") : el("span", `badge ${record.remedy ? "none" : "ok"}`, record.remedy ? "Not found" : "Works through a proxy");
  const now = !record.found && record.current.length ? [el("dt", "", "Now"), box("dd", "", el("code", "", record.current.join(", ")))] : [];
  const title = box("span", "", el("strong", "", `${record.type} `), el("span", "muted", purposes[record.purpose] ?? record.purpose));
  return box("li", "", box("div", "spread", title, mark), box("dl", "", ...copyable(record, "Name", record.name), ...copyable(record, "Value", record.value), ...now), record.remedy && el("p", "", record.remedy));
}

let drawn;

export function drawOnboarding(site) {
  $("dns").hidden = !site.records.length;
  $("site-cause").classList.toggle("calm", awaitsOwner(site) && site.status !== "failing");
  fill($("stages"), site.records.length ? stages(site) : []);

  // Redrawing would take the focus and its "Copied" from a button.
  const records = JSON.stringify(site.records);
  if (records === drawn) return;
  const focused = $("records").contains(document.activeElement) && document.activeElement.getAttribute("aria-label");
  drawn = records;
  $("records").replaceChildren(...site.records.map(item));
  [...$("records").querySelectorAll("button")].find(button => button.getAttribute("aria-label") === focused)?.focus();
}

export function wireCopying() {
  $("records").addEventListener("click", async ({ target }) => {
    if (!target.dataset.copy) return;
    try {
      await navigator.clipboard.writeText(target.dataset.copy);
      say(target, "Copied");
      say($("copied"), `Copied ${target.dataset.copy}`);
      setTimeout(() => say(target, "Copy"), 2000);
    } catch {
      // A page that is not on HTTPS or loopback has no clipboard.
      getSelection().selectAllChildren(target.previousSibling);
      say($("copied"), "The text is selected. Copy it with your keyboard.");
    }
  });
}

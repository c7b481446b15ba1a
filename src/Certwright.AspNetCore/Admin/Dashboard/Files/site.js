import { api, sitePath } from "./api.js";
import { $, badge, box, cause, el, exactly, fill, focusSite, fromNow, isOff, pairs, prose, say, setOff, time, wordFor } from "./dom.js";
import { awaitsOwner, drawOnboarding, wireCopying } from "./onboarding.js";

const outcomes = {
  issued: "The certificate was issued.",
  renewed: "The certificate was renewed.",
  unchanged: "The certificate is not due.",
  running: "The order is still under way.",
  deferred: "The order has to wait.",
  failed: "The order failed.",
};

// The site on show. Each opening makes a new one, so that a late reply for another is dropped.
let shown = null;
let changed;

const severities = ["error", "warning", "ok"];

const clock = iso => new Date(iso).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit" });
const when = iso => iso && box("span", "when", el("span", "", exactly(iso)), el("span", "muted", fromNow(iso)));

const delivery = each => box("div", "",
  badge(each.state), el("span", "", ` ${each.target}${each.event ? `, for ${each.event}` : ""}`),
  each.error && cause({ message: each.error, remedy: each.remedy, retryAt: each.retryAt }));

function draw(site, events) {
  fill($("site-status"), [badge(wordFor(site)), site.status === "pending" && !awaitsOwner(site) && el("span", "muted", " Getting its certificate…")]);
  fill($("site-cause"), [site.lastError && cause(site.lastError), site.wait && cause({ message: site.wait.reason, retryAt: site.wait.until })]);
  fill($("site-facts"), pairs([
    ["Names", el("span", "", site.altnames.join(", "))],
    ["To prove", site.stage !== "unverified" && site.unverifiedNames.length > 0 && el("span", "", site.unverifiedNames.join(", "))],
    ["Tenant", site.tenant && el("span", "", site.tenant)],
    ["Set-up", site.settings.challengeSetup && el("span", "", site.settings.challengeSetup)],
    ["Origin", site.settings.origin && el("span", "", site.settings.origin)],
    ["Certificate", site.uploaded && el("span", "", "Uploaded")],
    ["Issued", when(site.issuedAt)],
    ["Renewal", when(site.renewAt)],
    ["Expires", when(site.expiresAt)],
    ["Serial", site.serial && el("code", "", site.serial)],
    ["Delivery", site.deliveries.length > 0 && box("div", "", ...site.deliveries.map(delivery))],
  ]));
  drawOnboarding(site);
  $("chain").hidden = !site.serial;
  $("revoke").hidden = !site.serial || site.uploaded;
  $("verify").hidden = !awaitsOwner(site);
  $("renew").hidden = site.uploaded || (awaitsOwner(site) && site.status !== "failing");
  $("renew").classList.toggle("primary", $("verify").hidden);
  $("check").hidden = site.stage === "unverified";
  say($("renew"), site.status === "valid" ? "Renew now" : "Try now");
  fill($("events"), events.length
    ? events.map(event => box("li", "", time(event.time, clock), el("span", event.event === "error" ? "error" : "", event.message)))
    : [el("li", "muted", "Nothing has happened on this node lately.")]);
}

const pathOf = (view, action) => sitePath(view.subject, action) + (view.claimant ? `?${new URLSearchParams({ tenant: view.claimant })}` : "");

async function follow(view) {
  const turn = ++view.turn;
  clearTimeout(view.timer);
  try {
    const [site, { events }] = await Promise.all([api(pathOf(view)), api(sitePath(view.subject, "events"))]);
    if (view !== shown || turn !== view.turn) return;
    if (view.site && wordFor(view.site) !== wordFor(site)) changed();
    if (view.site && awaitsOwner(view.site) && !awaitsOwner(site) && !view.busy) say($("site-note"), "");
    if (view.lost) say($("site-error"), "");
    [view.site, view.lost] = [site, false];
    draw(site, events);
  } catch (error) {
    if (view !== shown || turn !== view.turn) return;
    view.lost = true;
    say($("site-error"), error.message);
  }

  const settled = view.lost || (!view.busy && ["valid", "failing", "expired"].includes(view.site.status) && !awaitsOwner(view.site));
  view.timer = setTimeout(() => view === shown && follow(view), settled ? 5000 : 1000);
}

/** Several tenants can claim one subject, so an operator names the `claimant`. */
export function openSite(subject, claimant) {
  shown = { subject, claimant, turn: 0 };
  $("dns").hidden = true;
  for (const id of ["stages", "site-status", "site-cause", "site-facts", "site-note", "site-error", "findings", "events"]) $(id).replaceChildren();
  for (const id of Object.keys(actions)) setOff($(id), false);
  say($("site-title"), subject);
  $("site").showModal();
  $("site-title").focus();
  follow(shown);
}

const post = (view, action, body = {}) => api(sitePath(view.subject, action), { method: "POST", body });

const actions = {
  verify: {
    doing: "Looking…",
    async run(view) {
      const site = await api(pathOf(view, "verify"), { method: "POST", body: {} });
      return awaitsOwner(site) ? "Not there yet. We keep looking, so you can close this page." : "The records are in place.";
    },
  },
  renew: {
    doing: "Ordering…",
    async run(view) {
      const { outcome, error } = await post(view, "renew", { force: view.site.status === "valid" });
      return `${outcomes[outcome]} ${outcome === "deferred" ? error?.message ?? "" : ""}`;
    },
  },
  check: {
    doing: "Checking…",
    async run(view) {
      const { ok, findings } = await post(view, "check");
      const item = finding => box("li", "", badge(finding.severity), box("div", "", prose(finding.message), finding.remedy && box("small", "", prose(finding.remedy))));
      if (view === shown) fill($("findings"), severities.flatMap(severity => findings.filter(finding => finding.severity === severity)).map(item));
      return ok ? "Nothing stands in the way of an order." : "An order would fail.";
    },
  },
  chain: {
    async run(view) {
      const href = URL.createObjectURL(new Blob([await api(sitePath(view.subject, "chain"))]));
      Object.assign(el("a"), { href, download: `${view.subject.replace(/[*:]/g, "_")}.pem` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      return "";
    },
  },
  revoke: {
    ask: subject => `Revoke the certificate of ${subject}? This cannot be undone. A new one is then ordered.`,
    doing: "Revoking…",
    run: view => post(view, "revoke").then(() => "The certificate was revoked."),
  },
  remove: {
    ask: subject => `Remove ${subject}? It stops being served and renewed.`,
    doing: "Removing…",
    async run(view) {
      await api(pathOf(view), { method: "DELETE" });
      await changed();
      if (view === shown) $("site").close();
      return "";
    },
  },
};

async function act(id) {
  const [view, action] = [shown, actions[id]];
  if (isOff($(id)) || !view.site || (action.ask && !confirm(action.ask(view.subject)))) return;
  const show = (busy, note, error) => {
    view.busy = busy;
    if (view !== shown) return;
    for (const other of Object.keys(actions)) setOff($(other), busy);
    say($("site-note"), note);
    say($("site-error"), error);
  };
  show(true, action.doing ?? "", "");
  $("findings").replaceChildren();
  await action.run(view).then(note => show(false, note, ""), error => show(false, "", error.message));
  if (view === shown && $("site").open) follow(view);
}

/** `onChange` redraws the page behind. */
export function wireSite(onChange) {
  changed = onChange;
  wireCopying();
  for (const id of Object.keys(actions)) $(id).addEventListener("click", () => act(id));
  $("app").addEventListener("click", ({ target }) => target.dataset.subject && openSite(target.dataset.subject, target.dataset.claimant));
  $("site-close").addEventListener("click", () => $("site").close());
  $("site").addEventListener("close", () => {
    if ($("site").open || !shown) return;

    // The browser gives the focus back, unless the row that had it was redrawn.
    if (!$("app").contains(document.activeElement) && !$("app").hidden) focusSite(shown.subject);
    shown = null;
  });
}

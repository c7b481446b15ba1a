import { api } from "./api.js";
import { showChart } from "./chart.js";
import { $, box, cause, count, el, exactly, fill, fromNow, number, say, siteLink } from "./dom.js";

const mostShown = 5;

const tile = (name, tone, value, note) =>
  box("div", `card ${value ? tone : "none"}`, el("dt", "", name), el("dd", "number", number(value)), box("dd", "", el("small", "", note)));

function failingSite(site) {
  const stake = site.expiresAt ? `${new Date(site.expiresAt) < Date.now() ? "Expired" : "Expires"} ${fromNow(site.expiresAt)}` : "No certificate yet";
  return box("li", "", box("div", "", siteLink(site.subject), site.tenant && el("small", "", `Tenant ${site.tenant}`), el("small", "", stake)), cause(site.lastError));
}

export async function loadOverview() {
  const { asOf, counts, days, failing } = await api("summary");
  say($("as-of"), `${count(counts.total, "site")}${counts.expired ? `, ${number(counts.expired)} expired` : ""}, as of ${exactly(asOf)}`);
  fill($("tiles"), [
    tile("Healthy", "valid", counts.valid, "Nothing to do"),
    tile("Due", "due", counts.due, "Time to renew"),
    tile("Pending", "pending", counts.pending, "No certificate yet"),
    tile("Failing", "failing", counts.failing, "The last try failed"),
  ]);
  $("attention").hidden = !counts.failing;
  $("all-failing").hidden = counts.failing <= mostShown;
  say($("all-failing"), `Show all ${number(counts.failing)}`);
  fill($("failing"), failing.slice(0, mostShown).map(failingSite));
  showChart(days);
}

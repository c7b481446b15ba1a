import { api } from "./api.js";
import { $, badge, box, count, el, fill, isOff, say, setOff, siteLink, time, wordFor } from "./dom.js";

const pageSize = 25;

// The cursor of each page up to the one shown.
let trail = [""];
let next = null;
let asking;
let typing;

const cell = content => box("td", "wide", content ?? el("span", "muted", "–"));

function row(site) {
  const name = box("th", "", siteLink(site.subject, site.stage === "unverified" && site.tenant), site.altnames.length > 1 && el("small", "", `and ${count(site.altnames.length - 1, "more name")}`));
  name.scope = "row";
  if (site.deliveries.some(each => each.state === "failing")) name.append(el("small", "error", "A delivery is failing"));
  return box("tr", "", name, box("td", "", badge(wordFor(site))), cell(site.tenant && el("span", "", site.tenant)), cell(time(site.renewAt)), cell(time(site.expiresAt)));
}

export async function loadSites() {
  // Only the newest question may be answered, however the replies are ordered.
  asking?.abort();
  asking = new AbortController();
  const [q, failing] = [$("search").value.trim(), $("only-failing").checked];
  const query = new URLSearchParams({ q, after: trail.at(-1), failing: failing || "", limit: pageSize });
  const page = await api(`sites?${query}`, { signal: asking.signal });
  if (!page.sites.length && trail.length > 1) {
    trail.pop();
    return loadSites();
  }

  next = page.next;
  fill($("site-rows"), page.sites.map(row));
  setOff($("previous"), trail.length === 1);
  setOff($("next"), !next);
  const before = (trail.length - 1) * pageSize;
  say($("site-count"), page.sites.length ? `Showing ${before + 1} to ${before + page.sites.length}` : q || failing ? "No site matches." : "There are no sites yet. Add a domain to begin.");
}

/** `report` takes a load that is under way, and shows its failure. */
export function wireSites(report) {
  const restart = () => {
    [trail, next] = [[""], null];
    report(loadSites());
  };
  $("search").addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(restart, 150);
  });
  $("only-failing").addEventListener("change", restart);
  $("all-failing").addEventListener("click", () => {
    [$("search").value, $("only-failing").checked] = ["", true];
    restart();
    $("sites-title").focus();
  });
  $("next").addEventListener("click", () => {
    if (!next) return;
    trail.push(next);
    next = null;
    report(loadSites());
  });
  $("previous").addEventListener("click", () => {
    if (isOff($("previous")) || trail.length === 1) return;
    trail.pop();
    report(loadSites());
  });
}

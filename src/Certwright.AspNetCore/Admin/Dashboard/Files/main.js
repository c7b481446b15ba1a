import { fitAddForm, wireAdd } from "./add.js";
import { api, hasToken, session, setToken } from "./api.js";
import { $, say } from "./dom.js";
import { loadOverview } from "./overview.js";
import { openSite, wireSite } from "./site.js";
import { loadSites, wireSites } from "./sites.js";

const pause = 5000;

const report = work => work.then(() => say($("app-error"), ""), error => error.name !== "AbortError" && say($("app-error"), error.message));

const refresh = () => report(Promise.all([loadOverview(), loadSites()]));

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, pause);
}

// Loading the page anew leaves nothing of one user's sites for the next.
function signOut(message) {
  setToken(null);
  history.replaceState(message, "");
  location.reload();
}

function askForToken(message) {
  setToken(null);
  $("sign-in").hidden = false;
  say($("sign-in-error"), message);
  $("token").select();
}

async function enter() {
  let caller;
  try {
    caller = await api("me");
  } catch (error) {
    if (error.name !== "AbortError") askForToken(error.status === 401 && !hasToken() ? history.state ?? "" : error.message);
    return history.replaceState(null, "");
  }

  if (!$("app").hidden) return;
  session.addEventListener("unauthorized", event => signOut(event.detail), { once: true });
  $("sign-in").reset();
  [$("sign-in").hidden, $("app").hidden, $("sign-out").hidden] = [true, false, !hasToken()];
  say($("who"), caller.tenant ? `Tenant ${caller.tenant}` : "Operator");
  fitAddForm(caller);
  $("title").focus();
  keepFresh();
}

$("sign-in").addEventListener("submit", event => {
  event.preventDefault();
  const token = $("token").value.trim();
  if (!/^[!-~]+$/.test(token)) return askForToken("That is not a token.");
  setToken(token);
  enter();
});
$("sign-out").addEventListener("click", () => signOut(""));
wireSites(report);
wireSite(refresh);
wireAdd(subject => {
  openSite(subject);
  refresh();
});
enter();

import { api, setToken } from "./api.js";
import { $, say } from "./dom.js";

function show({ token, serving }) {
  setToken(token);
  [$("init").hidden, $("done").hidden, $("continue").hidden] = [true, false, !serving];
  say($("done-error"), serving ? "" : "The config is written, but the server could not start. Its log says why.");
  $("token").value = token;
  $("token").select();
}

$("init").addEventListener("submit", async event => {
  event.preventDefault();
  const body = { domain: $("domain").value, subscriberEmail: $("email").value, agreeToTerms: $("terms").checked };
  $("submit").disabled = true;
  setToken($("code").value.trim());
  try {
    show(await api("init", { method: "POST", body }));
  } catch (error) {
    setToken(null);
    say($("init-error"), error.message);
  }
  $("submit").disabled = false;
});

$("done").addEventListener("submit", event => {
  event.preventDefault();
  location.reload();
});

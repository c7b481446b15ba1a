// Everything from the server reaches the page through here, as text.
export const $ = id => document.getElementById(id);

export function el(tag, className, text) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  if (text != null) node.textContent = text;
  return node;
}

export function box(tag, className, ...children) {
  const node = el(tag, className);
  node.append(...children.filter(Boolean));
  return node;
}

/** Sets text only when it differs, so that a live region does not repeat itself. */
export function say(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Redraws only what changed, and keeps the keyboard where it was. */
export function fill(parent, children) {
  const next = children.filter(Boolean);
  if (next.length === parent.children.length && next.every((child, i) => child.isEqualNode(parent.children[i]))) return;
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.subject;
  parent.replaceChildren(...next);
  if (key) focusSite(key, parent);
}

export function focusSite(subject, within = document) {
  ([...within.querySelectorAll("[data-subject]")].find(node => node.dataset.subject === subject) ?? $("sites-title")).focus({ preventScroll: true });
}

/** Unlike `disabled`, this lets a button keep the focus. */
export const setOff = (button, off) => button.setAttribute("aria-disabled", off);

export const isOff = button => button.getAttribute("aria-disabled") === "true";

export const number = value => value.toLocaleString("en");

export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

export const badge = word => el("span", `badge ${word}`, word === "ok" ? "OK" : word[0].toUpperCase() + word.slice(1));

export const pairs = entries => entries.filter(([, value]) => value).flatMap(([name, value]) => [el("dt", "", name), box("dd", "", value)]);

/** The stage where it says more than the status. */
export const wordFor = site => site.stage === "moved" || (site.status === "pending" && site.stage !== "issuing") ? site.stage : site.status;

export function siteLink(subject, claimant) {
  const link = el("button", "link", subject);
  link.dataset.subject = subject;
  if (claimant) link.dataset.claimant = claimant;
  return link;
}

const relative = new Intl.RelativeTimeFormat("en");

export function fromNow(iso) {
  const minutes = (new Date(iso) - Date.now()) / 60_000;
  const size = Math.abs(minutes);
  if (size < 1) return minutes > 0 ? "within a minute" : "just now";
  const [unit, each] = size < 90 ? ["minute", 1] : size < 2160 ? ["hour", 60] : ["day", 1440];
  return relative.format(Math.round(minutes / each), unit);
}

const upcoming = iso => new Date(iso) > Date.now() ? fromNow(iso) : "due now";

export const exactly = iso => new Date(iso).toLocaleString("en-GB", { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit", timeZoneName: "short" });

export function time(iso, format = fromNow) {
  return iso && Object.assign(el("time", "", format(iso)), { dateTime: iso, title: exactly(iso) });
}

/** Messages mark commands with backticks. */
export const prose = text => text && box("span", "", ...text.split(/`([^`]+)`/).map((part, i) => el(i % 2 ? "code" : "span", "", part)));

export const cause = error => box("dl", "cause", ...pairs([["Cause", prose(error.message)], ["Fix", prose(error.remedy)], ["Next try", time(error.retryAt, upcoming)]]));

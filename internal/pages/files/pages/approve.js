// /approve: one request, and a person's decision on it.

import { refused, to } from "./api.js";
import { choices } from "./choices.js";
import { button } from "./controls.js";
import { h, hint, warning } from "./dom.js";
import { duration, realAddress, when } from "./format.js";
import { Kept } from "./kept.js";
import { poll } from "./poll.js";
import { exactRequest } from "./request.js";
import { boot, client, show, takeAddress } from "./site.js";
import { isolated, summary, whence } from "./visible.js";
import { words } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @typedef {import("./types.js").ApprovalLink & {key: string}} Link Each action goes by the key of what it has shown. */

const said = words.approve;
/** @type {Kept<string>} */
const current = new Kept("approval");

boot(async () => {
  const key = takeAddress().fragment || current.get() || "";
  current.set(key);
  show("card", words.loading);
  const link = /^[\w-]{1,64}$/.test(key) ? await read(key) : undefined;
  if (link) draw(link);
  else if (key === current.get()) showUnknown();
});

/** @param {string} key @returns {Promise<Link | undefined>} */
async function read(key) {
  try {
    return { .../** @type {Link} */ (await client.ask(to("GET", `/approval-links/${key}`))), key };
  } catch (error) {
    if (refused(error, "not_found")) return undefined;
    throw error;
  }
}

const showUnknown = () => show("card outcome over", said.unknown, h("p", {}, said.unknownNext), accountLink());
const accountLink = () => h("div", { class: "links" }, h("a", { href: "account" }, said.account));

/** @param {Link} link */
function draw(link) {
  if (link.key !== current.get()) return;
  const screen = link.status === "pending" ? showQuestion(link) : showOutcome(link);
  if (link.status !== "pending" && link.status !== "approved") return;
  // Each look brings the whole body again, and shares a limit with everybody at this address.
  poll(screen, link.body.length > 65536 ? 30 : link.status === "pending" ? 5 : 3, async () => {
    const now = await read(link.key);
    if (!screen.isConnected || screen.querySelector("[aria-busy]")) return;
    if (!now) showUnknown();
    else if (link.status === "pending" && now.status === "approved" && returnsTo(now)) goBack(now); // It was approved on another device.
    else if (now.status !== link.status || (now.status === "approved" && now.held !== link.held)) draw(now);
  });
}

/** @param {Link} link */
function headline({ summaryParts }) {
  const long = summaryParts.reduce((length, part) => length + part.text.length, 0) > 60;
  return h("p", { id: "summary", class: long ? "summary long" : "summary" }, summary(summaryParts));
}

/** Says what else approving lets through. @param {Link} link */
function opens({ windowSeconds, windowRoutes = [] }) {
  const length = duration(windowSeconds);
  if (windowRoutes.length === 0) return h("p", { class: "note info" }, said.window(length));
  return h("div", { class: "note info" }, said.sharedWindow(length), h("ul", {}, ...windowRoutes.map((route) => h("li", { class: "raw" }, route))));
}

/** @param {Link} link */
function showQuestion(link) {
  const caller = realAddress(link.caller);
  return show("card question", said.title,
    headline(link),
    link.doubtful && warning(said.doubtful),
    !link.bodySeen && warning(said.unseen),
    link.windowSeconds > 0 && opens(link),
    h("dl", { id: "facts", class: "facts" },
      caller && h("dt", {}, said.who), caller && h("dd", {}, isolated(caller)),
      h("dt", {}, said.from), h("dd", {}, whence(link)),
      h("dt", {}, said.when), h("dd", {}, when(link.createdAt))),
    exactRequest(link),
    choices(link, {
      approve: (body, code) => approve(link, body, code),
      decline: () => decline(link, false),
      sendSms: () => act(link, to("POST", "/mfa/phone/codes", { key: link.key })),
    }),
    notMe(link));
}

/** @param {Link} link */
const notMe = (link) =>
  h("div", { class: "foot" }, hint(said.notMeHint), button(said.notMe, { id: "not-me", class: "danger" }, () => decline(link, true)));

/**
 * Sends a call about a link. If the link has been closed meanwhile, shows how.
 * @param {Link} link @param {import("./api.js").Call} call @param {string} [code] @returns {Promise<boolean>} Whether to show it as made.
 */
async function act(link, call, code) {
  try {
    await client.ask(call, code);
    return link.key === current.get();
  } catch (error) {
    const now = refused(error, "approval_closed") && (await read(link.key));
    if (!now) throw error;
    draw(now);
    return false;
  }
}

/** @param {Link} link @param {object} [body] @param {string} [code] */
async function approve(link, body, code) {
  if (!(await act(link, to("POST", `/approval-links/${link.key}/confirm`, body), code))) return;
  if (returnsTo(link)) return goBack(link);
  // The request may have stopped waiting since the page was drawn. If that cannot be learnt, the approval still stands.
  draw((await read(link.key).catch(() => undefined)) ?? { ...link, status: "approved" });
}

/** @param {Link} link */
const returnsTo = ({ returnUrl = "" }) => (/^https?:\/\//i.test(returnUrl) ? returnUrl : "");

/** @param {Link} link */
function goBack(link) {
  outcome("yes", said.approved, link, said.returning);
  location.replace(returnsTo(link));
}

/** @param {Link} link @param {boolean} disowned */
async function decline(link, disowned) {
  if (!(await act(link, to("POST", `/approval-links/${link.key}/decline`, { notMe: disowned })))) return;
  if (!disowned) return draw({ ...link, status: "declined" });
  // An approved request may have been sent since the page was drawn. Unless it is known to be stopped, do not say so.
  const { status } = (await read(link.key).catch(() => undefined)) ?? link;
  if (link.key !== current.get()) return;
  if (status === "declined") outcome("no", said.disowned, link, said.disownedNext, accountLink());
  else outcome("no", said.shutOut, link, status === "used" ? said.shutOutUsed : said.shutOutNext, accountLink());
}

/** @param {"yes" | "no" | "over"} look @param {string} title @param {Link} link @param {string} next @param {Child[]} more */
const outcome = (look, title, link, next, ...more) =>
  show(`card outcome ${look}`, title, headline(link), h("p", { id: "next" }, next), ...more);

/** @param {Link} link */
function showOutcome(link) {
  switch (link.status) {
    case "approved":
      if (link.held) return outcome("yes", said.approved, link, said.held, notMe(link));
      return outcome("yes", said.approved, link, link.windowSeconds > 0 ? said.repeatFreely : said.repeat,
        h("div", { class: "links" }, button(said.undo, { id: "undo", class: "link" }, () => decline(link, false))), notMe(link));
    case "used":
      return outcome("yes", said.used, link, said.usedNext, accountLink(), notMe(link));
    case "declined":
      return outcome("no", said.declined, link, said.declinedNext, notMe(link));
    default:
      return outcome("over", said.expired, link, said.expiredNext, accountLink(), notMe(link));
  }
}

// A whole Express app that uses consentdash. Start it with `make example-express`.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import cookieSession from "cookie-session";
import express from "express";
import { call, disposeOfWhatIsDue, receive } from "./receiver.js";
import { dashboardUrl, embedToken } from "./tokens.js";

// Your app keeps Fiskil's end user id beside each of its own users.
const END_USER_IDS = { ana: "end-user-ana", bo: "end-user-bo" };
// In place of the bank data that a real app has: one line for each consent.
const holdings = [];
const find = (endUserId, id) => holdings.find((each) => each.endUserId === endUserId && each.id === id);

const page = readFileSync(`${import.meta.dirname}/index.html`, "utf8");
const app = express();
app.use(cookieSession({ secret: randomUUID(), sameSite: "lax" }));
app.use(express.static(`${import.meta.dirname}/dist`));

app.get("/", (request, response) => response.send(page.replace("DASHBOARD", process.env.CONSENTDASH_BASE_URL)));

app.get("/me", ({ session: { endUserId } }, response) => {
  response.json(endUserId ? { holdings: holdings.filter((each) => each.endUserId === endUserId) } : null);
});

app.post("/sign-in", express.urlencoded(), (request, response) => {
  const endUserId = END_USER_IDS[request.body?.user ?? "ana"]; // A real app checks a password first.
  const { next } = request.session;
  request.session = { endUserId };
  response.redirect(303, next === undefined ? "/" : dashboardUrl(endUserId, next));
});

app.post("/sign-out", async (request, response) => {
  const { endUserId } = request.session;
  request.session = null;
  if (endUserId) await call("DELETE", `/sessions?end_user_id=${encodeURIComponent(endUserId)}`).catch(console.error);
  response.redirect(303, "/");
});

// CONSENTDASH_SIGN_IN_URL. An email's button comes here, with the page that it is for in `next`.
app.get("/dashboard", ({ session, query: { next = "" } }, response) => {
  if (session.endUserId) return response.redirect(dashboardUrl(session.endUserId, next));
  session.next = next;
  response.redirect("/");
});

app.post("/consent-token", ({ session: { endUserId } }, response) => {
  if (endUserId) response.type("text").send(embedToken(endUserId));
  else response.sendStatus(401);
});

// Not express.json(), which would lose the bytes that were signed.
app.post("/events", express.raw({ type: "*/*" }), (request, response) => {
  response.sendStatus(receive(request.body, request.headers, actOn));
});

function actOn({ type, data }) {
  const holding = find(data.end_user_id, data.arrangement_id);
  if (type === "consent.granted" || type === "consent.amended") {
    const { end_user_id: endUserId, arrangement_id: id, institution_name: institution } = data;
    if (holding) holding.state = "in use";
    else holdings.push({ endUserId, id, institution, state: "in use" });
  } else if (type === "consent.revoked" || type === "consent.expired") {
    if (holding?.state === "in use") holding.state = "no longer used";
  }
}

const mark = (state) => (endUserId, id) => Object.assign(find(endUserId, id) ?? {}, { state });

app.listen(process.env.APP_PORT ?? 3000, "127.0.0.1", (error) => {
  if (error) throw error;
});

// A real app does this from its scheduler, perhaps once an hour.
while (true) {
  await sleep(3000);
  await disposeOfWhatIsDue(mark("deleted"), mark("de-identified")).catch(console.error);
}

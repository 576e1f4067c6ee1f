// The two tokens that tell the dashboard who this person is.
import { randomUUID } from "node:crypto";
import jwt from "jsonwebtoken";

const { CONSENTDASH_BASE_URL, CONSENTDASH_HOST_SECRET } = process.env;

export function dashboardUrl(endUserId, next = "") {
  const claims = { sub: endUserId, aud: "consentdash", jti: randomUUID() };
  const token = jwt.sign(claims, CONSENTDASH_HOST_SECRET, { expiresIn: 60 });
  return `${CONSENTDASH_BASE_URL}/enter/?${new URLSearchParams({ token, next })}`;
}

export function embedToken(endUserId) {
  return jwt.sign({ sub: endUserId, aud: "consentdash-embed" }, CONSENTDASH_HOST_SECRET, { expiresIn: 300 });
}

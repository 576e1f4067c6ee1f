// This compiles only if the types narrow. Each @ts-expect-error fails if its line is accepted.
import type { components } from "./api.js";

export function act(event: components["schemas"]["Event"]): string | boolean {
  // @ts-expect-error Only some events have it.
  event.data.delete_data;
  switch (event.type) {
    case "consent.revoked": {
      const by: "consumer" | "staff" | "host" | "elsewhere" = event.data.requested_by;
      const mustDelete: boolean = event.data.delete_data;
      return mustDelete || by + event.data.arrangement_id;
    }
    case "consent.expired":
      // @ts-expect-error Nobody asks for an expiry.
      event.data.requested_by;
      return event.data.delete_data;
    case "consent.granted":
    case "consent.amended":
      // @ts-expect-error It has not ended.
      event.data.disposal_id;
      return event.data.end_user_id;
    case "ping":
      return false;
    default:
      return event satisfies never;
  }
}

type Problem = components["responses"]["Error"]["content"]["application/json"];
export const known: Problem["name"] = "deletion_required";
// @ts-expect-error It is not any string.
export const unknown: Problem["name"] = "something_else";

const tag = document.createElement("consent-dashboard");
tag.fetchToken = async () => "token";
tag.addEventListener("revoked", (event) => event.detail.institutionName.length);
tag.addEventListener("connected", (event) => event.detail.arrangementId.length);
tag.addEventListener("open-url", (event) => event.detail.url.length);
ConsentDash.mount(tag, {
  fetchToken: async () => "token",
  bare: true,
  onEvent: (event) => event.type === "open-url" && event.preventDefault(),
});
// @ts-expect-error It is about no consent.
tag.addEventListener("ready", (event) => event.detail.institutionName);

// Hears the dashboard's events, and disposes of data when that is due.
import { Webhook } from "standardwebhooks";

const { CONSENTDASH_API_KEY, CONSENTDASH_BASE_URL, CONSENTDASH_EVENTS_SECRET } = process.env;

const handled = new Set(); // Keep this in your database, in the transaction that acts on the event.

// Gives the status to answer with. The signature covers the body's exact bytes.
export function receive(body, headers, act) {
  let event;
  try {
    event = new Webhook(CONSENTDASH_EVENTS_SECRET).verify(body, headers);
  } catch {
    return 401;
  }
  if (!handled.has(headers["webhook-id"])) {
    act(event);
    handled.add(headers["webhook-id"]);
  }
  return 204;
}

export async function call(method, path, body) {
  const answer = await fetch(path.startsWith("http") ? path : `${CONSENTDASH_BASE_URL}/api/v1${path}`, {
    method,
    headers: { Authorization: `Bearer ${CONSENTDASH_API_KEY}`, "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(10_000),
  });
  // If deletion was elected just now, the answer is 409 and the disposal stays due for next time.
  if (!answer.ok && answer.status !== 409) throw new Error(`The dashboard answered ${answer.status}`);
  return answer.status === 204 ? null : answer.json();
}

// `erase` and `deidentify` each take an end user id and an arrangement id.
export async function disposeOfWhatIsDue(erase, deidentify) {
  let nextPage = "/disposals?state=due";
  while (nextPage) {
    const page = await call("GET", nextPage);
    for (const { id } of page.disposals) {
      // The person may have agreed again, or asked for deletion, since the page was read.
      const disposal = await call("GET", `/disposals/${id}`);
      if (disposal.state !== "due") continue;
      const dispose = disposal.delete_data ? erase : deidentify;
      await dispose(disposal.end_user_id, disposal.arrangement_id);
      await call("POST", `/disposals/${id}`, { outcome: disposal.delete_data ? "deleted" : "deidentified" });
    }
    nextPage = page.links.next;
  }
}

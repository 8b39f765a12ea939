// Requests to the service. Addresses are relative, so that the explorer works behind a proxy's prefix.

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const cubePath = (name, slice) => `api/cubes/${encodeURIComponent(name)}${slice ? `/${slice}` : ""}`;

export async function get(url) {
  const reply = await fetch(url).catch(() => {
    throw new Error("The service does not answer. Is cubeservice serve still running?");
  });
  const body = await reply.json().catch(() => ({}));
  if (!reply.ok) throw new Error(body.detail ?? `The service answered ${reply.status}.`);
  return body;
}

/**
 * Follows an address that keeps changing, with one request at a time: dragging a slider then skips the
 * levels passed while waiting, and an old reply can never replace a newer one.
 */
export class Latest {
  #wanted = null;
  #running = false;

  constructor({ onReply, onError, onBusy = () => {} }) {
    Object.assign(this, { onReply, onError, onBusy });
  }

  /** Ask for `url`, or for nothing if it is null. */
  want(url) {
    if (url === this.#wanted) return;
    this.#wanted = url;
    if (!this.#running) this.#run();
  }

  async #run() {
    this.#running = true;
    this.onBusy(true);
    for (let url = null; this.#wanted !== null && url !== this.#wanted; ) {
      url = this.#wanted;
      const outcome = await get(url).catch((error) => error);
      if (url !== this.#wanted) continue;
      if (outcome instanceof Error) this.onError(outcome.message);
      else this.onReply(outcome);
    }
    this.#running = false;
    this.onBusy(false);
  }
}

// Requests to the service. Addresses are relative, so that the explorer works behind a proxy's prefix.

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const cubePath = (name, slice) => `api/cubes/${encodeURIComponent(name)}${slice ? `/${slice}` : ""}`;

async function ask(url) {
  const reply = await fetch(url).catch(() => {
    throw new Error("The service does not answer. Is cubeservice serve still running?");
  });
  if (reply.ok) return reply;
  const body = await reply.json().catch(() => ({}));
  throw new Error(body.detail ?? `The service answered ${reply.status}.`);
}

export const get = async (url) => (await ask(url)).json();

/** Save a reply as a file. Through a plain link, a refusal would be a failed download with no reason. */
export async function download(url) {
  const reply = await ask(url);
  const name = reply.headers.get("content-disposition")?.match(/filename="(.*)"/)?.[1] ?? "";
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(await reply.blob()), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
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

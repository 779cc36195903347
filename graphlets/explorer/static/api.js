// Requests to the server, and the busy and error states that go with them.
import { byId, sentence } from "./dom.js";
import { state } from "./state.js";

// The token is stored only while the page is away. So a reload keeps its graph, and a duplicated
// tab, which copies the storage, gets its own.
const fresh = () => Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
const token = sessionStorage.getItem("tab") ?? fresh();
addEventListener("pagehide", () => sessionStorage.setItem("tab", token));
addEventListener("pageshow", () => sessionStorage.removeItem("tab"));

/** An answer about a picture that has since been replaced. Nobody needs to hear of it. */
class Outdated extends Error {}

async function post(route, body, headers = {}) {
  const request = { method: "POST", body, headers: { "X-Tab": token, ...headers } };
  const response = await fetch(`_internal/${route}`, request).catch(() => {
    throw new Error("the server does not answer. Is `graphlets explore` still running?");
  });
  if (response.ok) return response;
  const { error, choice } = await response.json();
  throw response.status === 409 ? new Outdated(error) : Object.assign(new Error(error), { choice });
}

export const call = async (route, fields = {}) => (await post(route, JSON.stringify(fields))).json();

/** `columns` are the positions of the two id columns, if the user has chosen them. */
export async function upload(file, columns = []) {
  return (await post("upload", file, { "X-File-Name": encodeURIComponent(file.name), "X-Columns": columns.join() })).json();
}

/** Ask about the picture that is on the page now. */
export async function ask(route, fields = {}, form = "json") {
  const { version } = state.picture;
  const answer = await (await post(route, JSON.stringify({ ...fields, version })))[form]();
  if (version !== state.picture.version) throw new Outdated();
  return answer;
}

export function showError(error) {
  if (error instanceof Outdated) return;
  byId("error-text").textContent = sentence(error.message);
  byId("error").hidden = false;
}

export const hideError = () => (byId("error").hidden = true);

const running = new Set();

/** Run some work under a spinner. A failure is shown, and gives undefined. */
export async function attempt(text, work) {
  const entry = { text };
  const show = () => {
    byId("busy").hidden = running.size === 0;
    byId("busy-text").textContent = [...running][0]?.text ?? "";
  };
  running.add(entry);
  show();
  try {
    return await work();
  } catch (error) {
    return showError(error);
  } finally {
    running.delete(entry);
    show();
  }
}

/** Calls made while the work runs become one more run, so the last state always wins. */
export function coalesced(work) {
  let busy = false;
  let again = false;
  return async () => {
    again = true;
    if (busy) return;
    busy = true;
    while (again) {
      again = false;
      await work().catch(showError);
    }
    busy = false;
  };
}

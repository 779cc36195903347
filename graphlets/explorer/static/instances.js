// Actual graphlets in which the picked node or edge has a role, and the bar that steps through them.
import { ask, attempt } from "./api.js";
import { byId, grouped } from "./dom.js";
import { change, on, state } from "./state.js";
import { frame } from "./view.js";

let asked = null;

export function unlight() {
  asked = null;
  if (state.lit) change("lit", { lit: null });
}

export async function light(role) {
  if (state.lit?.role === role) return unlight();
  const request = (asked = { item: state.picked, role });
  const found = await attempt("Finding instances…", () => ask("instances", request));
  if (!found || request !== asked) return;
  const instances = found.instances.map((nodes) => nodes.map((number) => state.picture.indexOf.get(number)));
  change("lit", { lit: { ...found, role, instances, current: 0 } });
  if (instances.length) frame(instances.flat());
}

function step(by) {
  const { length } = state.lit.instances;
  change("lit", { lit: { ...state.lit, current: (state.lit.current + by + length) % length } });
}

function describe() {
  const { lit, picture } = state;
  byId("instances").hidden = !lit;
  if (!lit) return;
  const { length } = lit.instances;
  const among = picture.neighbourhood ? " among the drawn nodes" : "";
  const place = length ? `${lit.current + 1} of ${length}` : "none found";
  const rest = String(length) === lit.total ? "" : `${among}; ${grouped(lit.total)} in all`;
  byId("instance-role").textContent = lit.role;
  byId("instance-place").textContent = place + rest;
  byId("previous-instance").disabled = byId("next-instance").disabled = length < 2;
}

export function startInstances() {
  byId("previous-instance").onclick = () => step(-1);
  byId("next-instance").onclick = () => step(1);
  byId("unlight").onclick = unlight;
  on("picked picture", unlight);
  on("lit", describe);
}

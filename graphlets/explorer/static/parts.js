// The parts of the graph that can be counted or exported, the narrowest last.
import { KINDS, state } from "./state.js";

function packed(flags) {
  const bytes = new Uint8Array((flags.length + 7) >> 3);
  for (let at = 0; at < flags.length; at++) bytes[at >> 3] |= flags[at] << (at & 7);
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(text);
}

function part(key, title, nodes, edges) {
  const { ends } = state.picture;
  return {
    key,
    title,
    get fields() {
      return { nodes: packed(nodes), edges: packed(edges) };
    },
    get size() {
      const kept = edges.filter((pass, edge) => pass && nodes[ends[2 * edge]] && nodes[ends[2 * edge + 1]]);
      return { nodes: nodes.reduce((sum, flag) => sum + flag, 0), edges: kept.length };
    },
  };
}

export function parts() {
  const { selected, passes, picture } = state;
  const filtered = KINDS.some((kind) => passes[kind].includes(0));
  const found = [];
  if (filtered) found.push(part("filtered", "Filtered", passes.nodes, passes.edges));
  else if (picture.neighbourhood) found.push(part("drawn", "Drawn", passes.nodes, passes.edges));
  if (selected) found.push(part("selection", "Selection", passes.nodes.map((pass, index) => pass & selected[index]), passes.edges));
  return found;
}

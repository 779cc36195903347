// What the page knows, and the events by which its parts hear of changes.
// A node has a lasting number on the server, and an index in the picture. An item is one node
// number, or the two of an edge.

export const KINDS = ["nodes", "edges"];

export const state = {
  catalogue: null,
  picture: null, // The server's description, with `indexOf`, `length` and `degrees`.
  passes: null, // For each kind, 1 where the filters let it through.
  selected: null, // 1 for each selected node, or null without a selection.
  rectangle: null, // In the picture's coordinates.
  dragging: false, // Whether the rectangle is still moving.
  picked: null, // The item in the inspector.
  highlighted: [], // Items.
  lit: null, // Instances of one role of the picked item, as indices of nodes.
  wire: null, // The edge being drawn.
  style: null,
};

const events = new EventTarget();
export const emit = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));

export function on(names, listener) {
  for (const name of names.split(" ")) events.addEventListener(name, (event) => listener(event.detail));
}

export function change(name, values) {
  Object.assign(state, values);
  emit(name);
}

/** `how` is "opened" for another graph, "moved" for another part of it, or "edited". */
export function setPicture(picture, how) {
  const chosen = how === "edited" && state.selected && new Set(selectedNumbers());
  picture.indexOf = new Map(picture.numbers.map((number, index) => [number, index]));
  picture.length = { nodes: picture.numbers.length, edges: picture.ends.length / 2 };
  picture.degrees = new Uint32Array(picture.length.nodes);
  for (const end of picture.ends) picture.degrees[end]++;
  Object.assign(state, {
    picture,
    passes: Object.fromEntries(KINDS.map((kind) => [kind, new Uint8Array(picture.length[kind]).fill(1)])),
    selected: chosen ? Uint8Array.from(picture.numbers, (number) => chosen.has(number)) : null,
    highlighted: [],
    style: null,
  });
  if (how !== "edited") state.rectangle = null;
  if (state.rectangle) state.selected = nodesInside(state.rectangle);
  if (state.selected && !state.rectangle && !state.selected.includes(1)) state.selected = null;
  if (how === "opened" || (state.picked && !isDrawn(state.picked))) state.picked = null;
  emit(how);
  emit("picture");
}

export const selectedNumbers = () => state.picture.numbers.filter((_, index) => state.selected[index]);

export function isDrawn(item) {
  const { indexOf, ends } = state.picture;
  const [u, v] = item.map((number) => indexOf.get(number));
  if (item.length === 1) return u !== undefined;
  return ends.some((end, at) => end === u && ends[at ^ 1] === v);
}

function nodesInside({ left, top, right, bottom }) {
  const { positions, length } = state.picture;
  const inside = new Uint8Array(length.nodes);
  for (let node = 0; node < length.nodes; node++) {
    const x = positions[2 * node];
    const y = positions[2 * node + 1];
    inside[node] = x >= left && x <= right && y >= top && y <= bottom;
  }
  return inside;
}

export function selectRectangle(rectangle, dragging = false) {
  change("selection", { rectangle, dragging, selected: nodesInside(rectangle) });
}

export const selectNodes = (selected) => change("selection", { selected, rectangle: null, dragging: false });

export const pick = (item) => change("picked", { picked: item });

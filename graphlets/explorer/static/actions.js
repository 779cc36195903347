// Everything that replaces the picture: opening, editing, and going to an item.
import { ask, attempt, call, hideError, showError, upload } from "./api.js";
import { chooseColumns } from "./columns.js";
import { byId, element, sentence } from "./dom.js";
import { emit, isDrawn, pick, setPicture, state } from "./state.js";
import { centre } from "./view.js";

// One at a time, so that each is about the picture that the one before left.
let last = Promise.resolve();
function inTurn(work) {
  const result = last.then(work);
  last = result.catch(() => {});
  return result;
}

const replacePicture = (request) =>
  inTurn(async () => {
    document.body.classList.add("opening");
    const picture = await request().finally(() => document.body.classList.remove("opening"));
    if (picture) setPicture(picture, "opened");
  });

function open(text, request) {
  if (state.picture?.canUndo && !confirm("Open another graph, and lose the edits to this one?")) return;
  hideError();
  return attempt(text, () => replacePicture(request));
}

export const resume = () => open("Counting and laying out…", () => call("resume"));

export const openSample = ({ name, title }) => open(`Counting and laying out ${title}…`, () => call("sample", { name }));

async function uploadOrAsk(file) {
  try {
    return await upload(file);
  } catch (error) {
    if (!error.choice) throw error;
    chooseColumns(error.choice, (columns) => replacePicture(() => upload(file, columns)));
  }
}

export function openFile(file) {
  const limit = state.catalogue.maxUploadBytes;
  if (file.size <= limit) return open(`Counting and laying out ${file.name}…`, () => uploadOrAsk(file));
  showError(new Error(`${file.name} is above the upload limit of ${limit >> 20} MB. Open it with \`graphlets explore FILE\``));
}

async function send(route, fields) {
  hideError();
  setPicture(await ask(route, fields), "edited");
}

export const edit = (route, fields) => attempt("Updating…", () => inTurn(() => send(route, fields)));

const travel = (route, allowed) => attempt("Updating…", () => inTurn(() => state.picture[allowed] && send(route)));
export const undo = () => travel("undo", "canUndo");
export const redo = () => travel("redo", "canRedo");

export function remove() {
  const { picked, selected, passes, picture } = state;
  if (picked?.length === 2) return edit("remove-edge", { u: picked[0], v: picked[1] });
  const nodes = picked ?? picture.numbers.filter((_, index) => selected?.[index] && passes.nodes[index]);
  if (nodes.length) edit("remove-nodes", { nodes });
}

/** Pick an item and bring it into view. In a graph too large to draw, draw its neighbourhood. */
export function goTo(item) {
  return attempt("Laying out the neighbourhood…", () =>
    inTurn(async () => {
      if (state.picture.neighbourhood) setPicture(await ask("neighbourhood", { item }), "moved");
      if (!isDrawn(item)) return;
      pick(item);
      emit("reveal", item);
    }),
  );
}

function prompt(title, fields, submit) {
  const inputs = fields.map(([, value]) => element("input", { value, required: true, autocomplete: "off" }));
  byId("prompt-title").textContent = title;
  byId("prompt-error").textContent = "";
  byId("prompt-fields").replaceChildren(...fields.map(([label], at) => element("label", {}, label, inputs[at])));
  byId("prompt").onsubmit = (event) => {
    event.preventDefault();
    inTurn(() => submit(...inputs.map((input) => input.value))).then(
      () => byId("prompt").close(),
      (error) => (byId("prompt-error").textContent = sentence(error.message)),
    );
  };
  byId("prompt").showModal();
  const first = inputs.find((input) => !input.value) ?? inputs[0];
  first.focus();
  first.select();
}

export function promptForNode([x, y] = centre()) {
  prompt("Add a node", [["Id", state.picture.unusedLabel]], async (id) => {
    await send("add-node", { id, x, y });
    const index = state.picture.labels.indexOf(id);
    if (index >= 0) pick([state.picture.numbers[index]]);
  });
}

export function promptForEdge() {
  const { picked, picture } = state;
  const first = picked?.length === 1 ? picture.labels[picture.indexOf.get(picked[0])] : "";
  prompt("Add an edge", [["From the node", first], ["To the node", ""]], (u, v) => send("add-edge", { u, v }));
}

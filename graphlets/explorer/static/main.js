// Starts every part of the page, and wires the header and the file drop.
import { openFile, openSample, promptForEdge, promptForNode, redo, remove, resume, undo } from "./actions.js";
import { attempt, call, hideError, showError } from "./api.js";
import { startAppearance } from "./appearance.js";
import { startCounts } from "./counts.js";
import { byId, element, plural, sentence } from "./dom.js";
import { startExports } from "./exports.js";
import { startFilters } from "./filters.js";
import { glyph } from "./glyphs.js";
import { startInspector } from "./inspector.js";
import { startInstances } from "./instances.js";
import { startKeyboard } from "./keyboard.js";
import { startLegend } from "./legend.js";
import { startRanking, startSearch } from "./lists.js";
import { startPointer } from "./pointer.js";
import { startStage } from "./stage.js";
import { on, state } from "./state.js";
import { fit, zoom } from "./view.js";

const all = (selector) => document.querySelectorAll(selector);

function describeGraph() {
  const { name, whole, notes, neighbourhood, canUndo, canRedo } = state.picture;
  document.title = `${name} · Graphlet explorer`;
  byId("graph-name").textContent = name;
  byId("graph-size").textContent = `${plural(whole.nodes, "node")}, ${plural(whole.counts.edge, "edge")}`;
  byId("notes").replaceChildren(...notes.map((note) => element("li", {}, sentence(note))));
  byId("undo").disabled = !canUndo;
  byId("redo").disabled = !canRedo;
  byId("partial").hidden = !neighbourhood;
  byId("partial").textContent = `Too large to draw whole. This is ${neighbourhood}. Search, or choose from the ranking, to go elsewhere.`;
}

function describeStage() {
  const { picked, selected, passes, picture } = state;
  byId("delete").disabled = !picked && !selected?.includes(1);
  byId("nothing").hidden = passes.nodes.includes(1);
  byId("nothing").textContent = picture.length.nodes ? "The filters hide every node." : "No nodes to draw. Add one with + Node.";
}

function startOpening() {
  const { samples, graphlets } = state.catalogue;
  const sampleButton = (sample) => element("button", { onclick: () => openSample(sample) }, sample.title, element("small", {}, sample.about));
  for (const list of all("[data-samples]")) list.append(...samples.map(sampleButton));
  byId("parade").append(...graphlets.filter(({ size, connected }) => size > 2 && connected).map((graphlet) => glyph(graphlet)));
  for (const button of all("[data-browse]")) button.onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => {
    if (target.files.length) openFile(target.files[0]);
    target.value = "";
  };
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
  });
  addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    const { files, items } = event.dataTransfer;
    event.preventDefault();
    document.body.classList.remove("dropping");
    if (files.length > 1 || items[0]?.webkitGetAsEntry()?.isDirectory) {
      showError(new Error("drop one file. For a folder or many files, run `graphlets explore FOLDER`"));
    } else if (files.length) openFile(files[0]);
  });
}

function startButtons() {
  const clicks = {
    undo,
    redo,
    fit,
    delete: remove,
    "add-node": () => promptForNode(),
    "add-edge": promptForEdge,
    "zoom-in": () => zoom(1.4),
    "zoom-out": () => zoom(1 / 1.4),
    "show-help": () => byId("help").showModal(),
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = action;
  for (const button of all("[data-close]")) button.onclick = () => button.closest("dialog").close();
  addEventListener("click", ({ target }) => {
    for (const menu of all(".dropdown[open]")) {
      menu.open = menu.firstElementChild === target || menu.contains(target.closest("fieldset"));
    }
  });
}

byId("dismiss").onclick = hideError;
state.catalogue = await attempt("Starting…", () => call("catalogue"));
if (state.catalogue) {
  on("opened", () => document.body.classList.remove("empty")); // First: the stage needs its size.
  on("picture", describeGraph);
  on("picture picked selection filter", describeStage);
  const parts = [
    startOpening, startExports, startButtons, startStage, startPointer, startKeyboard, startCounts,
    startFilters, startAppearance, startLegend, startRanking, startSearch, startInspector, startInstances,
  ];
  for (const start of parts) start();
  await resume();
}

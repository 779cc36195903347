// The legend. It is a canvas so that an exported picture can carry it.
import { communityColour, GREY, RAMP } from "./appearance.js";
import { brief, byId, element, grouped } from "./dom.js";
import { radiusAt, widthAt } from "./scene.js";
import { KINDS, on, state } from "./state.js";
import { view } from "./view.js";

const [WIDTH, PAD, BAR, TOP, STRIP] = [176, 11, 154, 24, 9];
const MOST_SWATCHES = 38;

function write(pen, text, x, y, align = "left", weight = 400) {
  pen.font = `${weight} 11px ${getComputedStyle(document.body).fontFamily}`;
  Object.assign(pen, { textAlign: align, fillStyle: weight > 400 ? "#1b2333" : "#5f6b80" });
  pen.fillText(text, x, y, BAR);
}

function drawCommunities(pen, { distinct }, baseline) {
  const numbers = distinct.filter((number) => number > 0);
  const shown = numbers.slice(0, MOST_SWATCHES);
  const step = Math.min(22, BAR / shown.length);
  shown.forEach((number, at) => {
    pen.fillStyle = communityColour(number);
    pen.fillRect(at * step, TOP, step - (step > 10 ? 2 : 0.5), STRIP);
    if (shown.length <= 10) write(pen, number, at * step + step / 2 - 1, baseline, "center");
  });
  if (shown.length > 10) write(pen, `${grouped(numbers.length)}, the largest first`, 0, baseline);
}

function drawRamp(pen, { low, middle, high }, baseline) {
  const gradient = pen.createLinearGradient(0, 0, BAR, 0);
  RAMP.forEach((colour, step) => gradient.addColorStop(step / (RAMP.length - 1), colour));
  pen.fillStyle = gradient;
  pen.fillRect(0, TOP, BAR, STRIP);
  write(pen, brief(low), 0, baseline);
  if (high - low >= 4) write(pen, brief(Math.round(middle)), BAR / 2, baseline, "center");
  write(pen, brief(high), BAR, baseline, "right");
}

/** Each mark is as large as that value is on the picture, at this zoom. */
function drawSizes(pen, kind, { low, middle, high, placeOf }, baseline, strip) {
  const values = high - low >= 4 ? [low, Math.round(middle), high] : [...new Set([low, high])];
  values.forEach((value, at) => {
    const [x, y, place] = [(BAR * (at + 0.5)) / values.length, TOP + strip / 2, placeOf(value)];
    pen.fillStyle = GREY;
    pen.beginPath();
    if (kind === "nodes") pen.arc(x, y, radiusAt(place, view), 0, 2 * Math.PI);
    else pen.rect(x - 15, y - widthAt(place) / 2, 30, widthAt(place));
    pen.fill();
    write(pen, brief(value), x, baseline, "center");
  });
}

function entry(kind, aspect, scale) {
  const title = `${kind === "nodes" ? "Node" : "Edge"} ${aspect === "size" && kind === "edges" ? "width" : aspect}: ${scale.title}`;
  const strip = aspect === "size" && kind === "nodes" ? Math.max(STRIP, Math.ceil(2 * radiusAt(1, view))) : STRIP;
  const baseline = TOP + strip + 13;
  const canvas = element("canvas", { width: 2 * WIDTH, height: 2 * (baseline + (scale.note ? 22 : 9)), role: "img" });
  canvas.style.width = `${WIDTH}px`;
  const pen = canvas.getContext("2d");
  pen.setTransform(2, 0, 0, 2, 2 * PAD, 0);
  write(pen, title, 0, 17, "left", 600);
  if (scale.note) write(pen, scale.note, 0, baseline + 14);
  canvas.ariaLabel = scale.places ? `${title}, from ${brief(scale.low)} to ${brief(scale.high)}` : title;
  if (!scale.places) drawCommunities(pen, scale, baseline);
  else if (aspect === "colour") drawRamp(pen, scale, baseline);
  else drawSizes(pen, kind, scale, baseline, strip);
  return canvas;
}

let drawnRadius;

function drawLegend() {
  const entries = KINDS.flatMap((kind) =>
    ["colour", "size"].filter((aspect) => state.style[kind][aspect]).map((aspect) => entry(kind, aspect, state.style[kind][aspect])),
  );
  byId("legend").replaceChildren(...entries);
  byId("legend").hidden = !entries.length;
  drawnRadius = radiusAt(1, view);
}

export function startLegend() {
  on("style", drawLegend);
  on("painted", () => drawnRadius !== radiusAt(1, view) && drawLegend());
}

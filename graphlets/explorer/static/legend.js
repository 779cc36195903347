// The legend. It is a canvas so that an exported picture can carry it.
import { COMMUNITY_COLOURS, GREY, RAMP } from "./appearance.js";
import { brief, byId, element } from "./dom.js";
import { KINDS, on, state } from "./state.js";

const [WIDTH, HEIGHT, PAD, BAR] = [176, 58, 11, 154];

function write(pen, text, x, y, align = "left", weight = 400) {
  pen.font = `${weight} 11px ${getComputedStyle(document.body).fontFamily}`;
  Object.assign(pen, { textAlign: align, fillStyle: weight > 400 ? "#1b2333" : "#5f6b80" });
  pen.fillText(text, x, y, BAR);
}

function drawCommunities(pen, { distinct }) {
  const named = [...distinct].filter((value) => value >= 1 && value <= COMMUNITY_COLOURS.length);
  const swatches = named.map((value) => [COMMUNITY_COLOURS[value - 1], value]);
  if (named.length < distinct.length) swatches.push([GREY, "…"]);
  const step = Math.min(22, BAR / swatches.length);
  swatches.forEach(([colour, label], at) => {
    pen.fillStyle = colour;
    pen.fillRect(at * step, 24, step - 2, 9);
    write(pen, label, at * step + step / 2 - 1, 46, "center");
  });
}

function drawRamp(pen) {
  const gradient = pen.createLinearGradient(0, 0, BAR, 0);
  RAMP.forEach((colour, step) => gradient.addColorStop(step / (RAMP.length - 1), colour));
  pen.fillStyle = gradient;
  pen.fillRect(0, 24, BAR, 9);
}

function drawSizes(pen, kind) {
  pen.fillStyle = GREY;
  for (const place of [0, 0.5, 1]) {
    pen.beginPath();
    if (kind === "nodes") pen.arc(3 + place * (BAR - 9), 28.5, 2 + 4 * place, 0, 7);
    else pen.rect(place * (BAR - 30), 28 - 2 * place, 30, 1 + 4 * place);
    pen.fill();
  }
}

function entry(kind, aspect, scale) {
  const title = `${kind === "nodes" ? "Node" : "Edge"} ${aspect === "size" && kind === "edges" ? "width" : aspect}: ${scale.title}`;
  const height = HEIGHT + (scale.note ? 12 : 0);
  const canvas = element("canvas", { width: 2 * WIDTH, height: 2 * height, role: "img" });
  canvas.style.width = `${WIDTH}px`;
  const pen = canvas.getContext("2d");
  pen.setTransform(2, 0, 0, 2, 2 * PAD, 0);
  write(pen, title, 0, 17, "left", 600);
  if (scale.note) write(pen, scale.note, 0, 60);
  canvas.ariaLabel = scale.places ? `${title}, from ${brief(scale.low)} to ${brief(scale.high)}` : title;
  if (!scale.places) {
    drawCommunities(pen, scale);
    return canvas;
  }
  if (aspect === "colour") drawRamp(pen);
  else drawSizes(pen, kind);
  write(pen, brief(scale.low), 0, 46);
  if (scale.high - scale.low >= 4) write(pen, brief(Math.round(scale.middle)), BAR / 2, 46, "center");
  write(pen, brief(scale.high), BAR, 46, "right");
  return canvas;
}

export function startLegend() {
  on("style", () => {
    const entries = KINDS.flatMap((kind) =>
      ["colour", "size"].filter((aspect) => state.style[kind][aspect]).map((aspect) => entry(kind, aspect, state.style[kind][aspect])),
    );
    byId("legend").replaceChildren(...entries);
    byId("legend").hidden = !entries.length;
  });
}

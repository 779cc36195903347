// The nodes' ids on the picture: the largest nodes first, and only where there is room.
import { state } from "./state.js";

export const [PAPER, INK] = ["#fbfcfe", "#1b2333"];
const [FEW_NODES, HUBS, MOST_TRIED, LINE] = [100, 16, 200, 13];

const shortened = (text) => (text.length > 30 ? `${text.slice(0, 29)}…` : text);

function useFont(pen, weight) {
  Object.assign(pen, { font: `${weight} 11px system-ui, sans-serif`, textBaseline: "middle", lineJoin: "round" });
}

/** A label on a ground of its own, for what is picked or lit. */
export function tag(pen, text, x, y) {
  useFont(pen, 700);
  const { width } = pen.measureText(shortened(text));
  pen.fillStyle = INK;
  pen.beginPath();
  pen.roundRect(x, y - 8, width + 8, 16, 4);
  pen.fill();
  pen.fillStyle = "#fff";
  pen.fillText(shortened(text), x + 4, y + 0.5);
}

const overlap = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;

/** `discs` has the `node`, `x`, `y` and `r` of each node in sight. */
export function paintLabels(pen, discs, view) {
  const weight = state.style.nodes.size?.places ?? state.picture.degrees;
  const isFew = discs.length <= FEW_NODES;
  const nodes = isFew ? discs.map(({ x, y, r }) => ({ x, y, width: 1.6 * r, height: 1.6 * r })) : [];
  const taken = [];
  useFont(pen, 400);
  discs.sort((a, b) => weight[b.node] - weight[a.node]);
  for (const [turn, { node, x, y, r }] of discs.slice(0, MOST_TRIED).entries()) {
    if (!isFew && taken.length === HUBS) break;
    const text = shortened(state.picture.labels[node]);
    const width = pen.measureText(text).width + 4;
    const [across, down] = [r + 1 + width / 2, r + 1 + LINE / 2];
    const free = [[across, 0], [-across, 0], [0, -down], [0, down]]
      .map(([dx, dy]) => ({ x: x + dx, y: y + dy, width, height: LINE }))
      .filter((box) => box.x > width / 2 && box.x < view.width - width / 2 && !taken.some((other) => overlap(box, other)));
    // A hub gets its name even if that covers a smaller node.
    const box = free.find((each) => !nodes.some((other) => overlap(each, other))) ?? (turn < HUBS / 2 && free[0]);
    if (!box) continue;
    taken.push(isFew ? box : { ...box, width: width + 24, height: 3 * LINE });
    Object.assign(pen, { lineWidth: 1.2, strokeStyle: INK, fillStyle: INK });
    pen.beginPath();
    if (!isFew) pen.arc(x, y, r + 0.6, 0, 2 * Math.PI); // In a crowd, the ring says whose name it is.
    pen.stroke();
    Object.assign(pen, { lineWidth: 3, strokeStyle: PAPER });
    pen.strokeText(text, box.x - width / 2 + 2, box.y);
    pen.fillText(text, box.x - width / 2 + 2, box.y);
  }
}

// The nodes' ids on the picture. Plain labels go to the largest nodes, where there is room. What is
// picked or lit gets a tag instead, so that no node is named twice.
import { state } from "./state.js";
import { toScreen } from "./view.js";

export const [PAPER, INK] = ["#fbfcfe", "#1b2333"];
const [FEW_NODES, HUBS, MOST_TRIED, LINE] = [100, 16, 200, 13];
const [TAG_HEIGHT, TAG_GAPS] = [16, [2, 18, 34, 52]];
const DIRECTIONS = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
// What a tag pays for each fault of its place.
const COSTS = { hiding: 1000, onEdge: 12, onOtherNode: 3, furtherOut: 5 };

const shortened = (text) => (text.length > 30 ? `${text.slice(0, 29)}…` : text);

function useFont(pen, weight) {
  Object.assign(pen, { font: `${weight} 11px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
}

// A box has its centre at `x` and `y`. A disc has a node's `node`, `x`, `y` and `r` on the screen.
const overlap = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;
const boxOf = ({ x, y, r }) => ({ x, y, width: 2 * r, height: 2 * r });

/** For the discs of the nodes in sight. A label is tied to its node's place, so it follows a pan. */
export function placeLabels(pen, discs, view) {
  const { labels, numbers, positions, degrees } = state.picture;
  const weight = state.style.nodes.size?.places ?? degrees;
  const isFew = discs.length <= FEW_NODES;
  const nodes = isFew ? discs.map((disc) => boxOf({ ...disc, r: 0.8 * disc.r })) : [];
  const [taken, placed] = [[], []];
  useFont(pen, 400);
  discs.sort((a, b) => weight[b.node] - weight[a.node]);
  for (const [turn, { node, x, y, r }] of discs.slice(0, MOST_TRIED).entries()) {
    if (!isFew && taken.length === HUBS) break;
    const text = shortened(labels[node]);
    const width = pen.measureText(text).width + 4;
    const [across, down] = [r + 1 + width / 2, r + 1 + LINE / 2];
    const free = [[across, 0], [-across, 0], [0, -down], [0, down]]
      .map(([dx, dy]) => ({ x: x + dx, y: y + dy, width, height: LINE }))
      .filter((box) => box.x > width / 2 && box.x < view.width - width / 2 && !taken.some((other) => overlap(box, other)));
    // A hub gets its name even if that covers a smaller node.
    const box = free.find((each) => !nodes.some((other) => overlap(each, other))) ?? (turn < HUBS / 2 && free[0]);
    if (!box) continue;
    taken.push(isFew ? box : { ...box, width: width + 24, height: 3 * LINE });
    const place = [positions[2 * node], positions[2 * node + 1]];
    const ring = isFew ? 0 : r + 0.6; // In a crowd, a ring says whose name it is.
    placed.push({ number: numbers[node], text, place, dx: box.x - x, dy: box.y - y, width, ring });
  }
  return placed;
}

export function drawLabels(pen, labels, tags) {
  const tagged = tags.map(({ disc }) => state.picture.numbers[disc.node]);
  useFont(pen, 400);
  for (const { number, text, place, dx, dy, width, ring } of labels) {
    const [x, y] = toScreen(...place);
    const box = { x: x + dx, y: y + dy, width, height: LINE };
    if (tagged.includes(number) || tags.some((tag) => overlap(box, tag) || overlap(box, boxOf(tag.disc)))) continue;
    Object.assign(pen, { lineWidth: 1.2, strokeStyle: INK, fillStyle: INK });
    pen.beginPath();
    if (ring) pen.arc(x, y, ring, 0, 2 * Math.PI);
    pen.stroke();
    Object.assign(pen, { lineWidth: 3, strokeStyle: PAPER });
    pen.strokeText(text, box.x, box.y);
    pen.fillText(text, box.x, box.y);
  }
}

function crosses(box, [[x1, y1], [x2, y2]]) {
  const span = { x: (x1 + x2) / 2, y: (y1 + y2) / 2, width: Math.abs(x2 - x1), height: Math.abs(y2 - y1) };
  const aside = Math.abs((box.x - x1) * (y2 - y1) - (box.y - y1) * (x2 - x1));
  return overlap(box, span) && aside < (box.width * span.height + box.height * span.width) / 2;
}

/** A tag for each disc, off those discs and each other, and if it can be off `lines` and `others`. */
export function placeTags(pen, discs, lines, others, view) {
  const tags = [];
  const count = (items, test) => items.filter(test).length;
  useFont(pen, 700);
  for (const disc of discs) {
    const text = shortened(state.picture.labels[disc.node]);
    const [width, height] = [pen.measureText(text).width + 8, TAG_HEIGHT];
    const toShow = [...discs.filter((other) => other !== disc).map(boxOf), ...tags];
    const choices = TAG_GAPS.flatMap((gap, ring) =>
      DIRECTIONS.map(([dx, dy]) => {
        const reach = (disc.r + gap) / Math.hypot(dx, dy);
        const box = { x: disc.x + dx * (reach + width / 2), y: disc.y + dy * (reach + height / 2), width, height };
        const isCut = Math.abs(2 * box.x - view.width) > view.width - width || Math.abs(2 * box.y - view.height) > view.height - height;
        const cost =
          COSTS.hiding * (count(toShow, (other) => overlap(box, other)) + (isCut ? 1 : 0)) +
          COSTS.onEdge * count(lines, (line) => crosses(box, line)) +
          COSTS.onOtherNode * count(others, (other) => overlap(box, boxOf(other))) +
          COSTS.furtherOut * ring;
        return { ...box, disc, text, cost };
      }),
    );
    tags.push(choices.reduce((best, choice) => (choice.cost < best.cost ? choice : best)));
  }
  return tags;
}

export function drawTags(pen, tags) {
  useFont(pen, 700);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1 });
  for (const { x, y, disc } of tags) {
    const share = disc.r / Math.hypot(x - disc.x, y - disc.y);
    pen.beginPath();
    pen.moveTo(disc.x + (x - disc.x) * share, disc.y + (y - disc.y) * share);
    pen.lineTo(x, y);
    pen.stroke();
  }
  for (const { x, y, width, height, text } of tags) {
    pen.fillStyle = "#fff";
    pen.beginPath();
    pen.roundRect(x - width / 2, y - height / 2, width, height, 4);
    pen.fill();
    pen.stroke();
    pen.fillStyle = INK;
    pen.fillText(text, x, y + 0.5);
  }
}

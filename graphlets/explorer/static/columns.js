// The dialog in which the user chooses the two id columns of an uploaded table.
import { byId, element, sentence } from "./dom.js";

const titleOf = ({ name, position }) => (name && name !== String(position) ? name : `Column ${position}`);

function row(column) {
  const choice = (end, title) => {
    const ariaLabel = `${title}: ${titleOf(column)}`;
    return element("td", {}, element("input", { type: "radio", name: end, value: column.position, required: true, ariaLabel }));
  };
  const name = element("th", { scope: "row" }, titleOf(column));
  return element("tr", {}, choice("src", "From"), choice("dst", "To"), name, element("td", {}, column.examples.join(", ")));
}

/** `read` gets the two positions. If it fails, the dialog says why and stays for another choice. */
export function chooseColumns({ reason, columns }, read) {
  const [dialog, error] = [byId("columns"), byId("columns-error")];
  const submit = dialog.querySelector(".primary");
  byId("columns-reason").textContent = `${sentence(reason)}.`;
  byId("columns-rows").replaceChildren(...columns.map(row));
  error.textContent = "";
  dialog.onsubmit = async (event) => {
    event.preventDefault();
    const chosen = new FormData(event.target);
    const positions = [chosen.get("src"), chosen.get("dst")];
    error.textContent = positions[0] === positions[1] ? "Choose two different columns." : "";
    if (error.textContent) return;
    Object.assign(submit, { disabled: true, textContent: "Opening…" });
    await read(positions).then(
      () => dialog.close(),
      ({ message }) => (error.textContent = sentence(message)),
    );
    Object.assign(submit, { disabled: false, textContent: "Open" });
  };
  dialog.showModal();
}

// The values of a measure for the drawn nodes or edges, and the menus that choose one.
import { ask } from "./api.js";
import { element } from "./dom.js";
import { state } from "./state.js";

const choices = (kind) => Object.values(state.catalogue.measures[kind]).flat();

export const isMeasure = (kind, name) => choices(kind).some(([known]) => known === name);

const fetched = new WeakMap(); // By picture, so that an edit forgets them.

export function measure(kind, name) {
  if (!fetched.has(state.picture)) fetched.set(state.picture, new Map());
  const known = fetched.get(state.picture);
  const key = `${kind} ${name}`;
  if (!known.has(key)) {
    const title = choices(kind).find(([other]) => other === name)[1];
    const request = ask("measure", { kind, name }).then(({ values, note }) => {
      const distinct = Float64Array.from(new Set(values)).sort();
      return { name, title, note, values, distinct };
    });
    request.catch(() => known.delete(key));
    known.set(key, request);
  }
  return known.get(key);
}

/** Communities are names, not amounts, so only some menus have them. */
export function fillMenu(select, kind, value, { none = null, communities = false } = {}) {
  const groups = Object.entries(state.catalogue.measures[kind]).map(([label, measures]) => {
    const listed = measures.filter(([name]) => communities || name !== "community");
    return element("optgroup", { label }, ...listed.map(([name, title]) => new Option(title, name)));
  });
  select.replaceChildren(...(none ? [new Option(none, "")] : []), ...groups);
  select.value = value;
}

// Checks for one entity or collection, and evicts it.

import { act } from "./action.js";
import { call, path } from "./api.js";
import { byId, element, show } from "./dom.js";
import { callShown, showsAll } from "./shown-node.js";

const form = byId("lookup");
const { kind, subject, key } = form.elements;
let statistics;

export function suggestNames(latest) {
  statistics = latest;
  const regionKind = kind.value === "entities" ? "entity" : "collection";
  const named = statistics[kind.value].length > 0 ? statistics[kind.value] : statistics.regions.filter(region => region.kind === regionKind);
  show(byId("lookup-names"), ...named.map(({ name }) => element("option", { value: name })));
}

kind.onchange = () => suggestNames(statistics);

form.onsubmit = event => {
  event.preventDefault();
  act(event.submitter, async () => {
    const route = path`${kind.value}/${subject.value.trim()}/${key.value}`;
    const name = `${subject.value.trim()} ${key.value}`;
    if (event.submitter.value === "evict") {
      await call("DELETE", route);
      return `${name} was evicted.`;
    }

    const { total, nodes, missing } = await callShown("GET", route);
    const holders = nodes.filter(({ answer }) => answer.contains).map(({ node }) => node);
    const where = showsAll() ? ` on ${holders.join(", ")}` : "";
    const unknown = missing.length > 0 ? ` No answer came from ${missing.map(({ node }) => node).join(", ")}.` : "";
    return (total.contains ? `Yes: ${name} is cached${where}.` : `No: ${name} is not cached.`) + unknown;
  }, byId("lookup-answer"));
};

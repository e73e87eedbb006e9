// Keeps the page to one node, though a load balancer may send each request to another.

import { ApiError, call } from "./api.js";

const misdirected = 421;

// Enough that a balancer which picks at random rarely misses the node every time.
const triesPerNode = 4;
const mostTries = 40;

let shown = null;
let isAll = false;
let listed = 1;
let lastCall = Promise.resolve();

export const shownNode = () => shown;

/** Whether the page shows the totals of all nodes. The shown node then asks the others. */
export const showsAll = () => isAll;

export function turnToAll(wanted) {
  isAll = wanted;
}

/** Calls the shown node for itself, or for all if the page shows all. The answer has the form of one for all either way. */
export async function callShown(method, route, body) {
  if (isAll) return callNode(method, `${route}?nodes=all`, body);
  const answer = await callNode(method, route, body);
  return { total: answer, nodes: [{ node: shown, answer }], missing: [] };
}

/** Calls one node. The others refuse before they do anything, so a change is safe to send again. */
export function callNode(method, route, body, node = shown) {
  if (listed === 1) return repeatUntilReached(method, route, body, node);

  // One at a time: behind a balancer that takes turns, two calls could each reach the other's node on every try.
  const answer = lastCall.then(() => repeatUntilReached(method, route, body, node));
  lastCall = answer.catch(() => {});
  return answer;
}

async function repeatUntilReached(method, route, body, node) {
  const tries = Math.min(mostTries, triesPerNode * listed);
  for (let tried = 0; tried < tries; tried++) {
    try {
      return await call(method, route, body, node);
    } catch (error) {
      if (error.status !== misdirected) throw error;
    }
  }
  throw new ApiError(misdirected, `Node ${node} was not reached: ${tries} requests in a row went to others. Its own address would reach it.`);
}

/** Lists the nodes as the shown one sees them, or else as any does. Once the shown one is gone, that one takes its place. */
export async function listNodes() {
  const asked = shown;
  const nodes = await callNode("GET", "nodes").catch(error => error.status === misdirected ? call("GET", "nodes") : Promise.reject(error));
  if (shown === asked && !nodes.some(({ name }) => name === shown)) shown = nodes[0].name;
  listed = nodes.length;
  return nodes;
}

export async function turnTo(node) {
  await callNode("GET", "nodes", undefined, node);
  shown = node;
  isAll = false;
}

import TinyQueue from "tinyqueue";

export interface Graph {
  /** Nodes that may be joined to `node`. */
  neighbours(node: number): Iterable<number>;
  cost(from: number, to: number): number;
  /** The costly collision test, run only on edges that the search is about to take. */
  isOpen(from: number, to: number): boolean;
  /** An admissible heuristic: never more than the cost from `node` to the goal. */
  estimate(node: number): number;
}

interface GraphPath {
  nodes: number[];
  cost: number;
}

/** A* with lazy edge checking. */
export function shortestPath(graph: Graph, start: number, goal: number): GraphPath | undefined {
  const parents = new Map<number, number>();
  const open = new TinyQueue([{ node: start, parent: start, cost: 0, total: 0 }], (a, b) => a.total - b.total);
  for (let next = open.pop(); next; next = open.pop()) {
    const { node, parent, cost } = next;
    if (parents.has(node) || (node !== start && !graph.isOpen(parent, node))) continue;
    parents.set(node, parent);
    if (node === goal) {
      const nodes = [goal];
      while (nodes[nodes.length - 1] !== start) nodes.push(parents.get(nodes[nodes.length - 1]) as number);
      return { nodes: nodes.reverse(), cost };
    }
    for (const neighbour of graph.neighbours(node)) {
      if (parents.has(neighbour)) continue;
      const reached = cost + graph.cost(node, neighbour);
      open.push({ node: neighbour, parent: node, cost: reached, total: reached + graph.estimate(neighbour) });
    }
  }
  return undefined;
}

/** Every loopless path, cheapest first, by Yen's algorithm. Each is computed only when it is asked for. */
export function* bestPaths(graph: Graph, start: number, goal: number): Generator<GraphPath> {
  const found: GraphPath[] = [];
  const seen = new Set<string>();
  const candidates = new TinyQueue<GraphPath>([], (a, b) => a.cost - b.cost);
  for (let path = shortestPath(graph, start, goal); path; path = candidates.pop()) {
    yield path;
    found.push(path);
    const { nodes } = path;
    let sharingRoot = found;
    let rootCost = 0;
    for (let i = 0; i < nodes.length - 1; rootCost += graph.cost(nodes[i], nodes[i + 1]), i++) {
      const spur = nodes[i];
      sharingRoot = sharingRoot.filter((other) => other.nodes[i] === spur);
      const taken = new Set(sharingRoot.map((other) => other.nodes[i + 1]));
      const root = new Set(nodes.slice(0, i));
      const isOpen = (from: number, to: number): boolean =>
        !root.has(to) && !(from === spur && taken.has(to)) && graph.isOpen(from, to);
      const detour = shortestPath({ ...graph, isOpen }, spur, goal);
      if (!detour) continue;
      const whole = [...root, ...detour.nodes];
      if (!seen.has(whole.join())) candidates.push({ nodes: whole, cost: rootCost + detour.cost });
      seen.add(whole.join());
    }
  }
}

/** The path to each NaN in a value, at any depth of objects, arrays, typed arrays, maps and sets. */
export function pathsToNaN(root) {
  const paths = [];
  const visited = new Set();
  function search(value, path) {
    if (Number.isNaN(value)) paths.push(path);
    if (typeof value !== "object" || value === null || visited.has(value)) return;
    visited.add(value);
    if (ArrayBuffer.isView(value)) {
      if (value.includes?.(Number.NaN)) paths.push(`${path}[]`);
    } else if (Array.isArray(value) || value instanceof Map || value instanceof Set) {
      for (const item of value) search(item, `${path}[]`);
    } else for (const [key, item] of Object.entries(value)) search(item, `${path}.${key}`);
  }
  search(root, "result");
  return paths;
}

import { Document, isCollection, isScalar, visit } from "yaml";

/** A scenario as a person would write it: each point, vehicle and obstacle on one line. */
export function yamlOf(scenario: object, comment?: string): string {
  const document = new Document(scenario, { aliasDuplicateObjects: false });
  document.commentBefore = comment?.replace(/^/gm, " ") ?? null;
  visit(document, {
    Seq(_, list) {
      list.flow ||= list.items.every(isScalar);
    },
    Map(_, map) {
      map.flow ||= map.has("lat") || map.has("at");
    },
    Pair(_, { key, value }) {
      const name = String(key);
      if (!isCollection(value)) return;
      if (name === "polygon") value.flow = true;
      if (["vehicles", "obstacles", "noFlyZones"].includes(name))
        for (const item of value.items) if (isCollection(item)) item.flow = true;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

/**
 * A file name for each drone that is safe on any system, avoids Windows' device names, and is unique regardless of
 * case.
 */
export function fileStems(drones: { name: string }[]): string[] {
  const taken = new Set<string>();
  return drones.map(({ name }, index) => {
    const safe =
      name
        .normalize()
        .replace(/[^\p{L}\p{N} _.-]/gu, "_")
        .replace(/^[. ]|[. ]$|^(?=__MACOSX|(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))/gi, "_")
        .slice(0, 60) || "_";
    let stem = safe;
    for (let number = index + 1; taken.has(stem.toLowerCase()); number++) stem = `${safe}_${number}`;
    taken.add(stem.toLowerCase());
    return stem;
  });
}

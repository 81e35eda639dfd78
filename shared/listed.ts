/** The first few, and how many more there are. */
export function listed(names: string[], separator = ", "): string {
  const first = names.slice(0, 5).join(separator);
  return names.length <= 5 ? first : `${first} and ${names.length - 5} more`;
}

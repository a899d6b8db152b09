// Operations on lists that several plug-ins need.

/** The tests start together, so their calls into the JVM travel as one batch. */
export async function filterAsync<T>(items: T[], test: (item: T) => Promise<boolean>): Promise<T[]> {
  const results = await Promise.all(items.map(test));
  return items.filter((_, at) => results[at]);
}

/** The items and all their dependencies, each after its own. A circle is cut where it closes. */
export function dependenciesFirst<T>(items: T[], dependenciesOf: (item: T) => T[]): T[] {
  const [seen, ordered] = [new Set<T>(), new Array<T>()];
  const visit = (item: T): void => {
    if (seen.has(item)) return;
    seen.add(item);
    dependenciesOf(item).forEach(visit);
    ordered.push(item);
  };
  items.forEach(visit);
  return ordered;
}

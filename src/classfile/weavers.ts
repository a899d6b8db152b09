// The tools that rewrite compiled classes, and that cannot do so a second time, by the names that they put into them.

const WEAVERS: [string, RegExp][] = [
  ['AspectJ', /^ajc\$|^aspectOf$|_aroundBody\d+/],
  ['Hibernate', /^\$\$_hibernate_/],
  ['EclipseLink', /^_persistence_/],
  ['Ebean', /^_ebean_/],
  ['OpenJPA', /^pc(StateManager|InheritedFieldCount)$/],
];

export const weaverOf = (names: string[]): string | undefined =>
  WEAVERS.find(([, mark]) => names.some((name) => mark.test(name)))?.[0];

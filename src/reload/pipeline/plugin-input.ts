// Describes a refresh's work to the plug-ins, from the classes as they last saw them and as the program runs them.
import { isDeepStrictEqual } from 'node:util';
import { fingerprint } from '../../classfile/fingerprint';
import { selectorOf } from '../../classfile/model';
import { readOnDemand } from '../../classfile/read-class';
import type { Classes } from '../../compiler/javac';
import { waitsForConsent } from '../../diagnostics/codes';
import { type Change, classChanges, isRedeclared } from '../../plugins';
import type { Outdated } from '../../stale/inputs';
import type { Work } from '../problems/failed-refresh';
import type { Program } from '../program';

export function changeOf({ base, project, problems, resourceTexts }: Program, work: Work): Change {
  const before: Classes = new Map();
  const after: Classes = new Map();
  for (const [name, old] of work.classes) {
    const current = base.ownerOf(name)?.classes.get(name);
    if (old) before.set(name, old);
    if (current) after.set(name, current);
  }
  const waiting = problems.diagnostics(['refresh']).filter(waitsForConsent);
  return {
    classes: classChanges(before, after, work.replaced),
    resources: work.resources,
    outdated: work.outdated,
    project,
    resourcesWith: (text) => resourceTexts.withText(text),
    waiting: waiting.map(({ file }) => file).filter((file) => !base.units.has(file)),
  };
}

/** The classes among these whose declarations are again as the plug-ins last saw them. */
export function restoredAmong(program: Program, work: Work, names: string[]): string[] {
  const changes = names.length > 0 ? changeOf(program, work).classes : [];
  return names.filter((name) => !changes.some((change) => change.name === name && isRedeclared(change)));
}

/** Whether the edited method is again as the plug-ins last saw it, so that the objects which it made are right. */
export function isRestored({ base }: Program, { classes }: Work, { key }: Outdated): boolean {
  const [, name = '', selector = ''] = /^([^.]*)\.(\S*) in /.exec(key) ?? [];
  const [old, current] = [classes.get(name), base.ownerOf(name)?.classes.get(name)];
  if (!old || !current) return false;
  // A lambda may have another name in the JVM, and a static field is set elsewhere, so for those all the code counts.
  const isNamed = selector.includes('(') && !selector.startsWith('lambda$');
  const codeOf = (bytes: Buffer): string[] =>
    readOnDemand(bytes)
      .methods.filter((method) => !isNamed || selectorOf(method) === selector)
      .map((method) => `${selectorOf(method)} ${fingerprint(method)}`);
  const before = codeOf(old);
  return before.length > 0 && isDeepStrictEqual(before, codeOf(current));
}

/** A deleted class has no owner, so it goes by the file that it was built from. */
const sourceOf = ({ base }: Program, name: string): string | undefined =>
  (base.ownerOf(name) ?? base.builderOf(name))?.path;

export function filesOf(program: Program, { classes, resources }: Work): string[] {
  const sources = [...classes.keys()].flatMap((name) => sourceOf(program, name) ?? []);
  return [...new Set([...sources, ...resources.map(({ path }) => path)])];
}

export const workIn = (program: Program, work: Work, file: string): Work => ({
  classes: new Map([...work.classes].filter(([name]) => sourceOf(program, name) === file)),
  resources: work.resources.filter(({ path }) => path === file),
  // A key starts with the member that was edited.
  outdated: work.outdated.filter(({ key }) => sourceOf(program, key.replace(/(\$\d+)*\..*/, '')) === file),
  replaced: work.replaced,
});

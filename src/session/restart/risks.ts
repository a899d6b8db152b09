// Tells when an automatic restart could change stored data with half-finished work, since an application's start runs
// its migrations, its schema update and its seeders.
import { basename, relative } from 'node:path';
import type { ClassModel } from '../../classfile/model';
import { type CodeBase, merged } from '../../compiler/code-base';
import type { Edit } from '../../compiler/edit';
import { readOnDemand } from '../../classfile/read-class';
import { waitsForConsent } from '../../diagnostics/codes';
import { displayName } from '../../diagnostics/wording';
import { classChanges, remapsColumn } from '../../plugins';
import type { Session } from '../session';

const SCRIPT = /\.sql$|changelog.*\.(xml|ya?ml|json)$/i;
const DESTRUCTIVE_SQL =
  /^\s*(delete\s+from|update\s+\S+\s+set|drop\s+(table|schema|database)|truncate|alter\s+table)\b/i;
const DESTRUCTIVE_CALL = /^(delete(All|By)|truncate$|drop(All|Table|Collection|Database))/;

function destructiveIn(type: ClassModel | undefined): string[] {
  return (type?.methods ?? [])
    .flatMap(({ code }) => code?.instructions ?? [])
    .flatMap((step) => {
      if (step.kind === 'member') return DESTRUCTIVE_CALL.test(step.ref.name) ? `${step.ref.name}()` : [];
      const text = step.kind === 'constant' && step.value.kind === 'string' ? step.value.value : '';
      return DESTRUCTIVE_SQL.test(text) ? text : [];
    });
}

function gainedIn(edits: { name: string; before?: ClassModel; after?: ClassModel }[]): string | undefined {
  for (const { name, before, after } of edits) {
    const had = destructiveIn(before);
    const gained = destructiveIn(after).find((code) => !had.includes(code));
    if (gained) return `the start may run \`${gained}\`, which is new in ${displayName(name)}`;
  }
  return undefined;
}

/** The risk in the edits that the program already has, if there is one. */
export function riskOfStart({ reloader, baseline }: Session): string | undefined {
  const { diagnostics, pending, program } = reloader;
  const histories = new Set(program.problems.of('code').map(({ history }) => history));
  if (diagnostics.some(waitsForConsent)) return 'a step waits for consent';
  // Held scripts, and those of a library that we do not know.
  const unjudged = [...pending, ...diagnostics.filter(({ code }) => code !== 'framework').map(({ file }) => file)];
  const script = unjudged.find((file) => SCRIPT.test(relative(baseline.base.project.root, file)));
  return script ? `the start may run ${basename(script)}` : gainedIn([...histories].flatMap(({ edits }) => edits));
}

/** The risk in the sources that a reload has rejected, and that no plug-in has therefore seen. */
export function riskOfRejected(base: CodeBase, { units }: Edit): string | undefined {
  const old = merged([...units.keys()].map((path) => base.units.get(path)));
  const changes = classChanges(old, merged(units.values()));
  const entity = changes.find(remapsColumn);
  if (entity) return `the start may convert a column of ${displayName(entity.name)}`;
  return gainedIn(
    changes.map(({ name, oldBytes, after }) => ({ name, before: oldBytes && readOnDemand(oldBytes), after })),
  );
}

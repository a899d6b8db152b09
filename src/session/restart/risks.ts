// An application's start runs its migrations and updates its schema. These tell when an automatic restart must not happen.
import { relative } from 'node:path';
import { type CodeBase, merged } from '../../compiler/code-base';
import type { Edit } from '../../compiler/edit';
import { waitsForConsent } from '../../diagnostics/codes';
import { classChanges } from '../../frameworks/changes';
import { remapsColumn } from '../../frameworks/jpa';
import type { Session } from '../session';

const SCRIPT = /\.sql$|changelog.*\.(xml|ya?ml|json)$/i;

/** The steps that wait, and scripts that no reload has judged: held ones, and those of libraries that we do not know. */
export function wouldRunUnseenSteps({ reloader: { diagnostics, pending }, baseline }: Session): boolean {
  const unjudged = diagnostics.filter(({ code }) => code !== 'framework').map(({ file }) => file);
  const isScript = (file: string): boolean => SCRIPT.test(relative(baseline.base.project.root, file));
  return diagnostics.some(waitsForConsent) || [...pending, ...unjudged].some(isScript);
}

/** For the sources that a reload has rejected, and that Hibernate has therefore never seen. */
export function remapsColumns(base: CodeBase, { units }: Edit): boolean {
  const old = merged([...units.keys()].map((path) => base.units.get(path)));
  return classChanges(old, merged(units.values())).some(remapsColumn);
}

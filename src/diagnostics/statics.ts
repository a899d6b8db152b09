// A changed initializer that has not run, because the value that it would replace may hold the program's data.
import { needsConsent } from './consent';
import { at, type Finding, type Member, warningAt } from './diagnostic';
import { displayName, list } from './wording';

/** Why replacing a static's value needs consent. If no reason is set, the value could not be proved unchanged. */
export interface Loss {
  /** The first difference from the result of the old initializer. `path` leads there from the field. */
  difference?: { path: string; live: string; fresh: string };
  /** The types of the threads, tasks, files and sockets that the value owns. */
  resources: string[];
  /** The old initializer started a thread or a scheduled task. */
  leavesThread?: boolean;
}

function reasonFor({ name, difference, resources, leavesThread }: Loss & { name: string }): string {
  if (resources.length > 0) return `\`${name}\` holds a live ${list([...new Set(resources)])}`;
  if (leavesThread) return `the old code started a thread for \`${name}\`, which would run on beside the new one`;
  if (!difference) return `the program may have changed \`${name}\``;
  const { path, live, fresh } = difference;
  return live === fresh
    ? `\`${name}${path}\` is no longer what the old code gives`
    : `\`${name}${path}\` holds ${live}, where the old code gives ${fresh}`;
}

/** `code` is the source text that would run. If `isReplaced` is false, that code modifies the current value. */
export function initializerWaits(
  className: string,
  field: Member,
  line: number | undefined,
  losses: (Loss & { name: string })[],
  code: string,
  isReplaced: boolean,
): Finding {
  const reason = `The changed code that sets up \`${displayName(field.name)}\` has not run, because ${losses.map(reasonFor).join(', and ')}.`;
  const ends = losses.some(({ resources }) => resources.length > 0)
    ? ', shuts down or closes what the old value holds'
    : '';
  const action = isReplaced
    ? `runs this${ends}, and discards the old value with all that the program has put into it`
    : 'runs this, which may overwrite what the program has put there';
  return {
    ...needsConsent(reason, action, code || `// Sets ${field.name} to its default value.`),
    ...at(className, field, line),
    isInitializer: true,
  };
}

export const firstValueWaits = (className: string, field: Member, code: string): Finding => ({
  ...needsConsent(
    `Some objects keep their value of \`${displayName(field.name)}\`, because the program has changed it, or the old initializer does not always give the same value.`,
    'discards that value with all that the program has put into it, and runs this when the field is next read',
    code || `// Sets ${field.name} to its default value.`,
  ),
  ...at(className, field),
  isInitializer: true,
});

export const constantKeepsField = (className: string, constant: Member, loss: Loss & { name: string }): Finding =>
  warningAt(
    'existing-objects',
    { ...at(className, constant), endsWithUndo: true },
    `The changed constructor has not set \`${loss.name}\`, because ${reasonFor(loss)}. Restart to have it set.`,
  );

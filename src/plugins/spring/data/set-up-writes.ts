// Creating a bean runs its set-up code, which waits for consent if it writes to a store or sends. JDBC is stopped at
// the first write. Writes to other stores and to brokers are recognized by the calls in the code.
import type { Routine } from '../../../analysis/snapshot';
import type { MemberRef } from '../../../classfile/model';
import { binaryName } from '../../../classfile/names';
import { libraryParents } from '../../../stale/conventions';
import { NeedsConsent } from '../../journal';
import type { Policy } from '../../sql/jdbc-watch';
import type { Planner } from '../beans/planner';
import {
  handsWorkOn,
  instructionsOf,
  isBeanMethod,
  isDestroy,
  isSetUpEntry,
  reachableCode,
  routinesOf,
  withSuperclasses,
  writesIn,
} from '../beans/set-up-code';
import type { Context } from '../context';
import * as say from './messages';

/** The libraries whose writes go through JDBC, and the makers of the repositories and mappers that use them. */
const OVER_JDBC =
  /^(java[./]sql|(jakarta|javax)[./]persistence|org[./](springframework[./](jdbc|transaction|data[./](jpa|jdbc))|hibernate|apache[./]ibatis|mybatis|jooq|jdbi)|com[./]baomidou)[./]/;

/** The user consents to one method of the project's, such as a `@PostConstruct` method, with all that it calls. */
function setUpPolicy(context: Context, onRefusal: () => void): Policy {
  const answers = new Map<string, boolean>();
  return ({ sql, database, frames }) => {
    const entry = frames.findLast(
      ({ className }) => context.project.declared(className) ?? context.oldClasses.has(className),
    );
    const key = `${entry?.className} ${entry?.method}`;
    if (!answers.has(key)) {
      const place = entry
        ? { className: entry.className, line: entry.line > 0 ? entry.line : undefined }
        : context.firstPlace;
      answers.set(
        key,
        context.consented.has(key) || context.journal.mayRun([place], say.setUpWaits(entry, database, sql)),
      );
    }
    if (answers.get(key)) return 'run';
    onRefusal();
    return 'refuse';
  };
}

/** Throws if any of the code that `work` runs wanted to write, even if that code caught the refusal. */
export async function holdingWrites(context: Context, work: () => Promise<void>): Promise<void> {
  let isRefused = false;
  try {
    await context.jdbc.under(
      setUpPolicy(context, () => (isRefused = true)),
      work,
    );
  } catch (error) {
    if (!isRefused) throw error;
  }
  if (isRefused) throw new NeedsConsent();
}

async function isOverJdbc({ live, project }: Planner, { owner }: MemberRef): Promise<boolean> {
  if (OVER_JDBC.test(owner)) return true;
  const types = await Promise.all(
    (await live.factory.namesOfType(binaryName(owner))).map((bean) => live.factory.typesOf(bean)),
  );
  if (types.length > 0) return types.every((own) => own.some((type) => OVER_JDBC.test(type)));
  // A repository that this save brings has no bean yet.
  const parents = project.declared(owner)?.interfaces ?? [];
  return parents.some((parent) => OVER_JDBC.test(parent));
}

/** The methods that Spring calls for the beans of a plan: before the point of no return, and after it. */
function entriesOf({ project, plan, live, fresh }: Planner): { early: Routine[]; late: Routine[] } {
  const reinitialized = [...plan.reinjections].flatMap(([name, { reinit }]) => (reinit ? name : []));
  const routines = (names: string[], catalogue = live): Routine[] =>
    names.flatMap((name) => {
      const source = catalogue.beans.has(name) ? catalogue : live;
      const bean = source.beans.get(name);
      if (!bean?.isSingleton || bean.isLazy) return [];
      if (!bean.method)
        return routinesOf(withSuperclasses(project, bean.className)).filter((routine) => !isBeanMethod(routine));
      const makers = source.beanMethodsOf(name);
      const products = makers.flatMap(({ method }) =>
        routinesOf(withSuperclasses(project, /\)L(.*);/.exec(method.descriptor)?.[1])),
      );
      return [...makers, ...products];
    });
  const isNamed =
    (name: string) =>
    ({ method }: Routine): boolean =>
      method.name === name && method.descriptor === '()V';
  const made = routines([...plan.having('added', 'recreated'), ...reinitialized], fresh);
  const isSetUp = (routine: Routine): boolean =>
    isSetUpEntry(routine) || isNamed('afterSingletonsInstantiated')(routine);
  const ended = routines([...plan.having('removed', 'recreated'), ...reinitialized]);
  const ofLifecycle =
    (name: string) =>
    (routine: Routine): boolean =>
      isNamed(name)(routine) &&
      libraryParents(project.declared, routine.owner.name).some((type) => type.endsWith('Lifecycle'));
  return {
    early: made.filter(isSetUp),
    late: [...made.filter(ofLifecycle('start')), ...ended.filter(ofLifecycle('stop')), ...ended.filter(isDestroy)],
  };
}

/** Throws before any bean is made if the plan would run code whose writes JDBC cannot show in time. */
export async function checkSetUpCode(context: Context, planner: Planner): Promise<void> {
  const { project, journal } = context;
  const { early, late } = entriesOf(planner);
  let isHeld = false;
  for (const entry of new Set([...early, ...late])) {
    const isHandedOn = handsWorkOn(reachableCode(project, [entry]));
    // Another thread's statements are not seen, and beans are started or destroyed when a rollback is no longer
    // possible.
    const isUnseen = isHandedOn || late.includes(entry);
    const calls: MemberRef[] = [];
    for (const call of writesIn(project, instructionsOf(reachableCode(project, [entry], isHandedOn))))
      if (isUnseen || !(await isOverJdbc(planner, call))) calls.push(call);
    if (calls.length === 0) continue;
    const code = { className: entry.owner.name, method: entry.method.name };
    if (journal.mayRun([{ className: code.className, member: entry.method }], say.setUpCalls(code, calls)))
      context.consented.add(`${code.className} ${code.method}`);
    else isHeld = true;
  }
  if (isHeld) throw new NeedsConsent();
}

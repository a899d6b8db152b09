// Making a bean runs its set-up code. Code that writes to a store or sends waits for consent: what goes through JDBC is
// stopped at its first write, and other stores and brokers are told by the calls in the code.
import type { Routine } from '../../../analysis/snapshot';
import { isConstructor, type MemberRef } from '../../../classfile/model';
import * as say from '../../../diagnostics/catalogue';
import { libraryParents } from '../../../stale/conventions';
import { NeedsConsent } from '../../plugin';
import type { Policy } from '../../sql/jdbc-watch';
import type { Planner } from '../beans/plan';
import {
  handsWorkOn,
  instructionsOf,
  isBeanMethod,
  isDestroy,
  isInit,
  lineageOf,
  reach,
  routinesOf,
  writesIn,
} from '../beans/set-up-code';
import type { Context } from '../context';

/** The libraries whose writes go through JDBC, and the makers of the repositories and mappers that use them. */
const OVER_JDBC =
  /^(java[./]sql|(jakarta|javax)[./]persistence|org[./](springframework[./](jdbc|transaction|data[./](jpa|jdbc))|hibernate|apache[./]ibatis|mybatis|jooq|jdbi)|com[./]baomidou)[./]/;

/** The user consents to one method of the project's, such as a `@PostConstruct` method, with all that it calls. */
function setUpPolicy(context: Context, onRefusal: () => void): Policy {
  const answers = new Map<string, boolean>();
  return ({ sql, database, frames }) => {
    const entry = frames.findLast(({ className }) => context.isOwn(className));
    const key = `${entry?.className} ${entry?.method}`;
    if (!answers.has(key)) {
      const place = entry
        ? { className: entry.className, line: entry.line > 0 ? entry.line : undefined }
        : context.firstPlace;
      answers.set(
        key,
        context.consented.has(key) || context.verdict.mayRun([place], say.setUpWaits(entry, database, sql)),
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

async function isOverJdbc(context: Context, { live }: Planner, { owner }: MemberRef): Promise<boolean> {
  if (OVER_JDBC.test(owner)) return true;
  const types = await Promise.all((await context.beansOf(owner)).map((bean) => live.typesOf(bean)));
  if (types.length > 0) return types.every((own) => own.some((type) => OVER_JDBC.test(type)));
  // A repository that this save brings has no bean yet.
  const parents = context.project.declared(owner)?.interfaces ?? [];
  return parents.some((parent) => OVER_JDBC.test(parent));
}

/** The methods that Spring calls for the beans of a plan: before the point of no return, and after it. */
function entriesOf({ project }: Context, { steps, live, fresh }: Planner): { early: Routine[]; late: Routine[] } {
  const renewed = [...steps.refits].flatMap(([name, { renewal }]) => (renewal ? name : []));
  const routines = (names: string[], catalogue = live): Routine[] =>
    names.flatMap((name) => {
      const bean = catalogue.beans.get(name) ?? live.beans.get(name);
      if (!bean?.isSingleton || bean.isLazy) return [];
      const own = routinesOf(lineageOf(project, catalogue.makerOf(bean)));
      if (!bean.method) return own.filter((routine) => !isBeanMethod(routine));
      const makers = own.filter((routine) => routine.method.name === bean.method && isBeanMethod(routine));
      const products = makers.flatMap(({ method }) =>
        routinesOf(lineageOf(project, /\)L(.*);/.exec(method.descriptor)?.[1])),
      );
      return [...makers, ...products];
    });
  const isNamed =
    (name: string) =>
    ({ method }: Routine): boolean =>
      method.name === name && method.descriptor === '()V';
  const made = routines([...steps.having('added', 'remade'), ...renewed], fresh);
  const isSetUp = (routine: Routine): boolean =>
    isBeanMethod(routine) ||
    isInit(routine) ||
    isConstructor(routine.method) ||
    isNamed('afterSingletonsInstantiated')(routine);
  const ended = routines([...steps.having('removed', 'remade'), ...renewed]);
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
  const { project, verdict } = context;
  const { early, late } = entriesOf(context, planner);
  let isHeld = false;
  for (const entry of new Set([...early, ...late])) {
    const isHandedOn = handsWorkOn(reach(project, [entry]));
    // Another thread's statements are not seen, and a bean is started or destroyed when the refresh can no longer be taken back.
    const isUnseen = isHandedOn || late.includes(entry);
    const calls: MemberRef[] = [];
    for (const call of writesIn(project, instructionsOf(reach(project, [entry], isHandedOn))))
      if (isUnseen || !(await isOverJdbc(context, planner, call))) calls.push(call);
    if (calls.length === 0) continue;
    const code = { className: entry.owner.name, method: entry.method.name };
    if (verdict.mayRun([{ className: code.className, member: entry.method }], say.setUpCalls(code, calls)))
      context.consented.add(`${code.className} ${code.method}`);
    else isHeld = true;
  }
  if (isHeld) throw new NeedsConsent();
}

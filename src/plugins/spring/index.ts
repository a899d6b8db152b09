// Spring reads classes and properties at startup. This plug-in repeats the parts of that which an edit has outdated.
import { setTimeout as delay } from 'node:timers/promises';
import { binaryName } from '../../classfile/names';
import { type Ref, type Remote, RemoteError } from '../../jvm/remote/remote';
import { isRedeclared } from '../changes';
import { Journal } from '../journal';
import { filterAsync } from '../lists';
import { bootContexts } from '../objects';
import type { Change, Plugin } from '../plugin';
import { scanBefore } from './beans/definition-scan';
import { readCatalogue } from './beans/read-catalogue';
import { repoint } from './beans/registry';
import { CORE_CACHES, forgetClasses } from './caches';
import { Context, SPRING } from './context';
import { mayChangeDatabase } from './data/database';
import { warmUpQueries } from './data/repositories';
import { holdingWrites } from './data/set-up-writes';
import { APPLICATION_CONTEXT, facts } from './facts';
import { refreshContext } from './refresh';
import { isBundle } from './settings/bundles';
import { isPropertyFile } from './settings/sources';
import { guardsMadeOf, hasGuards, pathsAtRisk, pathsOfEditedGuard, pathsOfGuard } from './web/guards';

/** Building a large application's entity manager factory is one call. */
const LONGEST_CALL_MS = 120_000;
const RESTART_LOADER = `${SPRING}.boot.devtools.restart.classloader.RestartClassLoader`;
const START = { waitMs: 10_000, pollMs: 50 };

async function contextsOf(program: Remote): Promise<Ref[]> {
  const listed = await bootContexts(program);
  return listed.length > 0 ? listed : program.instances(binaryName(APPLICATION_CONTEXT));
}

/** The contexts that are in use, and that have the project's classes from this loader. DevTools has a second set. */
async function activeContexts(program: Remote): Promise<Ref[]> {
  if (!(await program.type(`${SPRING}.context.ApplicationContext`).holds())) return [];
  const { contextClass } = program;
  const hasOwnClasses = async (object: Ref): Promise<boolean> =>
    !contextClass ||
    object
      .call('getBeanFactory')
      .call('getBeanClassLoader')
      .call('loadClass', contextClass)
      .isSame(program.type(contextClass))
      .catch(() => false);
  return filterAsync(
    await contextsOf(program),
    async (object) => (await object.call('isActive').holds()) && hasOwnClasses(object),
  );
}

async function awaitStart(object: Ref): Promise<void> {
  for (const deadline = Date.now() + START.waitMs; !(await object.call('isRunning').holds()); await delay(START.pollMs))
    if (Date.now() > deadline) throw new RemoteError('the application has not finished starting');
}

/**
 * Spring cannot tell what a save needs by only reading: its parser has to see the new properties and class files, and a
 * write by set-up code shows only when that runs. The refresh is therefore one step, which rolls itself back, and
 * which asks the journal for consent as it goes.
 */
async function refreshContexts(change: Change, program: Remote, journal: Journal): Promise<void> {
  const { result } = journal;
  const contexts: Context[] = [];
  program.timeoutMs = LONGEST_CALL_MS;
  try {
    for (const object of await activeContexts(program)) {
      await awaitStart(object);
      const context = await Context.open(program, object, change, journal);
      contexts.push(context);
      const refresh = (): Promise<void> => holdingWrites(context, () => refreshContext(context, change));
      // The outer policy applies while old beans are destroyed. Their writes were checked before, and are only listed.
      await context.jdbc.under(
        () => 'run',
        () => context.atomically(refresh),
      );
    }
  } catch (error) {
    result.unguarded.push(
      ...pathsAtRisk(
        change,
        contexts.flatMap(({ changedKeys }) => changedKeys),
      ),
    );
    throw error;
  } finally {
    result.statements.push(...contexts.flatMap(({ jdbc }) => jdbc.ran));
    for (const problem of result.problems) problem.unguarded ??= pathsOfEditedGuard(change, problem.place);
  }
}

/** Asks a context what its first refresh would, and changes no bean. */
async function warmUp(context: Context): Promise<void> {
  await scanBefore(context, []);
  await (await readCatalogue(context, context.factory)).factory.injectionPoints();
  await forgetClasses(context, []);
  const nothing = context.program.type('java.lang.Object').create();
  await repoint(context, [[nothing, nothing]]);
  await warmUpQueries(context);
}

export const spring: Plugin = {
  id: 'Spring',
  detect: [binaryName(APPLICATION_CONTEXT)],
  testedVersions: ['6.2', '7.1'],
  // New beans must not be filled from old caches.
  after: [
    'java.beans',
    'Jackson',
    'Gson',
    'Hibernate Validator',
    'Spring expressions',
    'Thymeleaf',
    'Logback',
    'Log4j',
    'MyBatis',
  ],
  facts,
  rerunsCode: true,
  isAllOrNothing: true,
  guards: {
    existIn: hasGuards,
    pathsDependingOn: (project, code) => guardsMadeOf(project, code).flatMap((guard) => pathsOfGuard(project, guard)),
  },
  concerns: ({ classes, resources, outdated }) =>
    classes.some(isRedeclared) ||
    outdated.length > 0 ||
    resources.some((resource) => isPropertyFile(resource) || isBundle(resource) || mayChangeDatabase(resource)),
  prepare: (change, program) => ({
    steps: [
      { describe: 'update the beans', run: (journal) => refreshContexts(change, program, journal), undo: 'unneeded' },
    ],
  }),
  async warmUp(program, nothing) {
    for (const object of await activeContexts(program))
      if (await object.call('isRunning').holds())
        await warmUp(await Context.open(program, object, nothing, new Journal()));
  },
  // The loader of an application that DevTools has since restarted lingers until it is collected.
  async hasAbandoned(program) {
    if (!program.contextClass || !program.hasLoaded(RESTART_LOADER)) return false;
    const isDevTools = await program.type(program.contextClass).call('getClassLoader').is(RESTART_LOADER);
    return isDevTools && (await activeContexts(program)).length === 0;
  },
  // Spring Boot's shutdown hook would refuse every later application, so its work is done here.
  async stop(program) {
    for (const context of await contextsOf(program)) await context.call('close').run();
    for (const owner of CORE_CACHES) await program.statics(`${SPRING}.${owner}`).call('clearCache').run();
  },
};

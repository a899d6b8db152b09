// Spring reads classes and properties when it starts. This repeats the parts of that which an edit has outdated.
import { setTimeout as delay } from 'node:timers/promises';
import { type Ref, type Remote, RemoteError } from '../../jvm/remote/remote';
import { isRedeclared } from '../changes';
import type { Framework } from '../plugin';
import { CORE_CACHES } from './caches';
import { Context, SPRING } from './context';
import { mayChangeDatabase, runDeferredScripts } from './data/database';
import { holdingWrites } from './data/set-up-writes';
import { APPLICATION_CONTEXT, facts } from './facts';
import { refreshContext } from './refresh';
import { isBundle } from './settings/messages';
import { isPropertyFile } from './settings/sources';
import { warmUp } from './warm-up';

/** Building a large application's entity manager factory is one call. */
const LONGEST_CALL_MS = 120_000;
const RESTART_LOADER = `${SPRING}.boot.devtools.restart.classloader.RestartClassLoader`;
const START = { waitMs: 10_000, pollMs: 50 };

/** Spring Boot lists its contexts, which spares a walk through the heap. */
async function contextsOf(program: Remote): Promise<Ref[]> {
  const boot = program.type(`${SPRING}.boot.SpringApplication`);
  const listed = (await boot.holds()) ? await boot.statics.get('shutdownHook').get('contexts').items() : [];
  return listed.length > 0 ? listed : program.instances(`${SPRING}.context.support.AbstractApplicationContext`);
}

/** Those that are in use, and that have the project's classes from this loader. DevTools has a second set of them. */
async function activeContexts(program: Remote): Promise<Ref[]> {
  if (!(await program.type(`${SPRING}.context.ApplicationContext`).holds())) return [];
  const found: Ref[] = [];
  for (const object of await contextsOf(program)) {
    const { contextClass } = program;
    const isOwn = async (name: string): Promise<boolean> =>
      object
        .call('getBeanFactory')
        .call('getBeanClassLoader')
        .call('loadClass', name)
        .isSame(program.type(name))
        .catch(() => false);
    if ((await object.call('isActive').holds()) && (!contextClass || (await isOwn(contextClass)))) found.push(object);
  }
  return found;
}

/** The loader of an application that DevTools has since restarted lingers until it is collected. */
export async function isAbandoned(program: Remote): Promise<boolean> {
  if (!program.contextClass || !program.hasLoaded(RESTART_LOADER)) return false;
  const isDevTools = await program.type(program.contextClass).call('getClassLoader').is(RESTART_LOADER);
  return isDevTools && (await activeContexts(program)).length === 0;
}

async function awaitStart(object: Ref): Promise<void> {
  for (const deadline = Date.now() + START.waitMs; !(await object.call('isRunning').holds()); await delay(START.pollMs))
    if (Date.now() > deadline) throw new RemoteError('the application has not finished starting');
}

export const spring: Framework = {
  name: 'Spring',
  markers: [APPLICATION_CONTEXT],
  facts,
  reads: /^org\/springframework\/(web\/bind\/annotation\/ResponseStatus$|format\/annotation\/)/,
  redoes: true,
  concerns: ({ classes, resources, outdated }) =>
    classes.some(isRedeclared) ||
    outdated.length > 0 ||
    resources.some((resource) => isPropertyFile(resource) || isBundle(resource) || mayChangeDatabase(resource)),
  // Spring Boot's shutdown hook would refuse every later application, so its work is done here.
  async stop(program) {
    for (const context of await contextsOf(program)) await context.call('close').run();
    for (const owner of CORE_CACHES) await program.statics(`${SPRING}.${owner}`).call('clearCache').run();
  },
  async warmUp(program, project, verdict) {
    for (const object of await activeContexts(program))
      if (await object.call('isRunning').holds()) await warmUp(new Context(program, object, project, verdict));
  },
  async refresh(change, program, verdict) {
    program.timeoutMs = LONGEST_CALL_MS;
    for (const object of await activeContexts(program)) {
      await awaitStart(object);
      const context = new Context(program, object, change.project, verdict);
      await context.open(change);
      try {
        // What old beans write as they are destroyed has been checked before, and is only listed.
        await context.jdbc.under(
          () => 'run',
          () =>
            context.wholly(() =>
              holdingWrites(context, () =>
                refreshContext(context, change).then(() => runDeferredScripts(context, change)),
              ),
            ),
        );
      } finally {
        for (const statement of context.jdbc.ran) verdict.ran(statement);
      }
    }
  },
};

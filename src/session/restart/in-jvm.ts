// Restarts a launched application without ending its JVM: the libraries stay loaded and warm.
import { renameSync, rmSync } from 'node:fs';
import { binaryName } from '../../classfile/names';
import type { Edit } from '../../compiler/edit';
import { asLaunched } from '../../compiler/unit';
import { stopPlugins } from '../../plugins';
import { ConnectionError } from '../../jdwp/errors';
import { Remote, RemoteError } from '../../jvm/remote/remote';
import { forgetOffers } from '../../jvm/swap/on-demand';
import { DiskFullError } from '../../project/disk';
import { SetupError } from '../../project/setup-error';
import type { Saves } from '../../reload/intake/backlog';
import { callHook } from '../../reload/hooks';
import { HostedApplication } from './hosted-application';
import { stageResources } from '../launch-resources';
import { writeClasses } from '../program-args';
import { accepts, portOf, until } from '../readiness';
import type { Session } from '../session';

const DEFAULT_TIMEOUT_MS = 5000;

/** Returns the reason if the application did not stop. */
async function stop({ target, baseline: { base } }: Session, program: Remote): Promise<string | undefined> {
  const { stop: hook, timeout = DEFAULT_TIMEOUT_MS } = base.project.restart;
  const application = new HostedApplication(program, (name) => target.isProjectClass(name));
  const deadline = Date.now() + timeout;
  await application.keepAlive();
  program.timeoutMs = timeout;
  let step = `The stop hook \`${hook}\``;
  try {
    if (hook && (await callHook(program, hook, [])) === undefined)
      throw new RemoteError('the program has no such class');
    step = 'A shutdown hook';
    await application.interruptMain();
    await application.runShutdownHooks();
    await stopPlugins(target, program, async () => (await application.running()).length > 0);
  } catch (error) {
    if (error instanceof RemoteError) return `${step} failed (${error.message.split('\n')[0]})`;
    throw error;
  }
  const thread = await application.awaitThreads(deadline);
  if (thread !== undefined) return `The thread "${thread}" did not end`;
  const port = portOf(base.project);
  return port && !(await until(async () => !(await accepts(port)), deadline)) ? `Port ${port} stayed open` : undefined;
}

/** `edit` is the compilation of `saves`. If a new process is needed, returns the reason, or '' if nothing failed. */
export async function restartInJvm(
  session: Session,
  edit: Edit,
  saves: Saves,
  folder: string,
): Promise<string | undefined> {
  const { target, baseline, program: own, reloader } = session;
  const { base } = baseline;
  const deleted = [...base.namesEverUsed].filter((name) => !edit.classFile(name));
  // The JVM's own loader has the project's copy of a library's class for good, and can never load the library's.
  for (const name of deleted) if (await base.isInLibrary(name)) return '';
  // Written first, so that a full disk leaves the application running.
  const next = `${folder}.next`;
  try {
    writeClasses([...new Map([...base.units, ...edit.units]).values()].map(asLaunched), () => next);
    // A thread that loads an edited class while it stops would wait for the queue, which the restart holds.
    await target.classLoads.clear();
    const [holdUp] = (await Remote.inEachScope(target, (program) => stop(session, program))).filter(Boolean);
    if (holdUp) return holdUp;
    base.accept(edit.units.values());
    base.rebuilt();
    rmSync(folder, { recursive: true, force: true });
    renameSync(next, folder);
    await stageResources(base.project);
    reloader.startOver(saves);
    await target.forget([...base.namesEverUsed]);
    forgetOffers(target);
    await reloader.begin(own?.mainClass, true);
    const entry = base.project.restart.start ?? `${own?.mainClass}.main`;
    await Remote.within(target, undefined, (program) =>
      new HostedApplication(program, () => false).start(folder, entry, own?.args ?? [], deleted.map(binaryName)),
    );
    return undefined;
  } catch (error) {
    if (error instanceof ConnectionError) return 'The JVM ended while the application stopped';
    if (error instanceof DiskFullError) throw error;
    if (error instanceof SetupError) return `The resources could not be built (${error.message})`;
    if (error instanceof RemoteError) return `The application did not start (${error.message.split('\n')[0]})`;
    throw error;
  } finally {
    rmSync(next, { recursive: true, force: true });
  }
}

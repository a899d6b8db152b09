// Gives a loader class files to load when it is asked for them. HotSwapOnDemand.java is the other end.
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import { type Id, NULL } from '../../jdwp/codec';
import type { Plan } from '../../plan/plan';
import { SetupError } from '../../project/setup-error';
import type { LoadedType } from '../class-index';
import { readField } from '../fields';
import type { Target } from '../target';
import { Message } from './definitions';

/** The loaders that search a list of URLs for every class. Another subclass of `URLClassLoader` may not. */
const SEARCHES_URLS =
  /^L(jdk\/internal\/loader\/ClassLoaders\$AppClassLoader|sun\/misc\/Launcher\$AppClassLoader|java\/net\/URLClassLoader|java\/lang\/HotSwapRestart);$/;

const answers = new WeakMap<LoadedType, boolean>();
const offered = new WeakMap<Target, Map<Id, Offers>>();

/** The class files that this session has given a loader, whether it has loaded them by now or not. */
interface Offers {
  types: Set<string>;
  files: Map<string, Buffer>;
}

export const offersTo = (target: Target, loader: Id): Offers | undefined => offered.get(target)?.get(loader);

/** After a restart inside the JVM, the application cannot reach the files that the earlier loaders were given. */
export const forgetOffers = (target: Target): void => void offered.delete(target);

/** Whether the loader of `neighbour` would find an offered class. A named module is searched only in its own files. */
export async function takesOffers(target: Target, neighbour: LoadedType): Promise<boolean> {
  const answer = answers.get(neighbour) ?? (await ask(target, neighbour));
  answers.set(neighbour, answer);
  return answer;
}

async function ask({ jvm, runtime }: Target, neighbour: LoadedType): Promise<boolean> {
  const { jdwp, classes } = jvm;
  const { loader = NULL } = neighbour;
  if (loader === NULL || !SEARCHES_URLS.test(await jdwp.signature(await jdwp.typeOf(loader)))) return false;
  if (jvm.can.useModules && (await readField(jdwp, await classes.classObjectOf(neighbour), ['module', 'name'])))
    return false;
  try {
    await runtime.open();
    return true;
  } catch (error) {
    if (error instanceof SetupError) return false;
    throw error;
  }
}

export async function offer(target: Target, loader: Id, types: Plan['onDemand']): Promise<void> {
  const message = new Message();
  const files = types.flatMap(({ classes }) => classes);
  for (const { name, bytes } of files) {
    message.text(`/${name}.class`);
    message.bytes(bytes);
  }
  const invoker = await target.runtime.open();
  await invoker.call(`${RUNTIME_PREFIX}OnDemand`, 'offer', loader, message.out.finish());
  const offers = offersTo(target, loader) ?? { types: new Set(), files: new Map() };
  for (const { name } of types) offers.types.add(name);
  for (const { name, bytes } of files) offers.files.set(name, bytes);
  offered.set(target, (offered.get(target) ?? new Map<Id, Offers>()).set(loader, offers));
}

// Asks the program's class loaders about resources and modules, and clears what the program has cached of its files.
// None of this needs our runtime in the JVM.
import { binaryName, packageOf } from '../classfile/names';
import { type Id, NULL } from '../jdwp/codec';
import { findResource, forName } from './define';
import type { Target } from './target';

/** A loader with classes of the project, such as a web application's. */
export interface ProjectLoader {
  classNames: string[];
  /** The URL from which the loader would read the resource. */
  locate(name: string): Promise<string | undefined>;
  clearBundles(): Promise<void>;
}

export async function projectLoaders(target: Target): Promise<ProjectLoader[]> {
  const invoker = await target.invokeThread.acquire();
  const describe = (loader: Id, classNames: string[]): ProjectLoader => ({
    classNames,
    async locate(name) {
      const url = await findResource(invoker, loader, name);
      return url === NULL ? undefined : invoker.callForText('java/lang/Object', 'toString', url);
    },
    async clearBundles() {
      if (target.jvm.classes.named('java/util/ResourceBundle').length > 0)
        await invoker.call('java/util/ResourceBundle', 'clearCache(Ljava/lang/ClassLoader;)V', loader);
    },
  });
  return (await target.scopes()).flatMap(({ loaders: [loader = NULL], classes }) =>
    loader === NULL
      ? []
      : describe(
          loader,
          classes.map(({ name }) => name),
        ),
  );
}

export async function clearServerCaches({ jvm, heap, invokeThread, facts }: Target): Promise<void> {
  const invoker = await invokeThread.acquire();
  for (const { type, name, descriptor } of facts.fileCaches) {
    const args = descriptor === '(J)V' ? [{ tag: 'J', bits: 0n }] : [];
    for (const loaded of jvm.classes.named(type)) {
      if (!(await jvm.method(loaded.id, name, descriptor))) continue;
      for (const object of await heap.instances([loaded, ...(await jvm.classes.subtypesOf(loaded))]))
        if (await invoker.pin(object)) await invoker.call(loaded.id, name + descriptor, object, ...args);
    }
  }
}

/** Why the module system would keep the loaded class `user` from using `used`, if it would. */
export async function moduleBarrier(
  { jvm, invokeThread }: Target,
  user: string,
  used: string,
): Promise<string | undefined> {
  const invoker = await invokeThread.acquire();
  const [type] = await jvm.classes.withLoaders(jvm.classes.named(user));
  if (!type) return undefined;
  const moduleOf = async (classObject: Id): Promise<Id> =>
    (await invoker.call('java/lang/Class', 'getModule', classObject)).bits;
  const holds = async (method: string, ...args: (Id | string)[]): Promise<boolean> =>
    (await invoker.call('java/lang/Module', method, ...args)).bits !== 0n;
  const own = await moduleOf(await jvm.classes.classObjectOf(type));
  if (!(await holds('isNamed', own))) return undefined;
  const found = await forName(invoker, type.loader ?? NULL, used);
  if (found === undefined) return 'is in no module that the program has';
  const other = await moduleOf(found);
  if (!(await holds('canRead(Ljava/lang/Module;)Z', own, other)))
    return 'is in a module that this one does not require';
  const isExported = await holds(
    'isExported(Ljava/lang/String;Ljava/lang/Module;)Z',
    other,
    binaryName(packageOf(used)),
    own,
  );
  return isExported ? undefined : 'is in a package that is not exported to this module';
}

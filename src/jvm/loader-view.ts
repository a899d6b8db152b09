// Asks the program's loaders where they read a resource, and makes the program forget what it has read.
import { binaryName } from '../classfile/names';
import { type Id, NULL } from '../jdwp/codec';
import { type Invoker, JavaException } from './invoker';
import type { Target } from './target';

const STRING = 'Ljava/lang/String;';

/** One loader with classes of the project, such as a web application's. */
export interface LoaderView {
  classNames: string[];
  /** The URL from which it would read the resource. */
  locate(name: string): Promise<string | undefined>;
  clearBundles(): Promise<void>;
}

export class Loaded {
  constructor(
    private readonly target: Target,
    private readonly invoker: Invoker,
  ) {}

  async views(): Promise<LoaderView[]> {
    const scopes = await this.target.scopes();
    return scopes.flatMap(({ loaders: [loader = NULL], classes }) =>
      loader === NULL
        ? []
        : [
            {
              classNames: classes.map(({ name }) => name),
              locate: (name: string) => this.locate(loader, name),
              clearBundles: () => this.clearBundles(loader),
            },
          ],
    );
  }

  private async locate(loader: Id, name: string): Promise<string | undefined> {
    const url = await this.invoker.callForObject(
      'java/lang/ClassLoader',
      'getResource',
      `(${STRING})Ljava/net/URL;`,
      loader,
      name,
    );
    return url === NULL
      ? undefined
      : this.text(await this.invoker.callForObject('java/lang/Object', 'toString', `()${STRING}`, url));
  }

  private text(string: Id): Promise<string> {
    return this.target.jvm.jdwp.stringValue(string);
  }

  private async clearBundles(loader: Id): Promise<void> {
    if (this.has('java/util/ResourceBundle'))
      await this.invoker.call(
        'java/util/ResourceBundle',
        'clearCache',
        '(Ljava/lang/ClassLoader;)V',
        undefined,
        loader,
      );
  }

  has(className: string): boolean {
    return this.target.jvm.classes.named(className).length > 0;
  }

  async clearServerCaches(): Promise<void> {
    const { jvm, heap } = this.target;
    for (const { type, name, descriptor } of this.target.facts.fileCaches) {
      const args = descriptor === '(J)V' ? [{ tag: 'J', bits: 0n }] : [];
      for (const loaded of jvm.classes.named(type)) {
        for (const object of (await jvm.method(loaded.id, name, descriptor))
          ? await heap.instances([loaded, ...(await jvm.classes.subtypesOf(loaded))])
          : []) {
          if (await this.invoker.pin(object)) await this.invoker.call(loaded.id, name, descriptor, object, ...args);
        }
      }
    }
  }

  /** Why the module system would keep a loaded class from using another, if it would. */
  async moduleBarrier(user: string, used: string): Promise<string | undefined> {
    const { jvm } = this.target;
    const [type] = await jvm.classes.withLoaders(jvm.classes.named(user));
    if (!type) return undefined;
    const [MODULE, call] = ['Ljava/lang/Module;', this.invoker.call.bind(this.invoker)];
    const moduleOf = async (classObject: Id): Promise<Id> =>
      (await call('java/lang/Class', 'getModule', `()${MODULE}`, classObject)).bits;
    const own = await moduleOf(await jvm.classes.classObjectOf(type));
    if (!(await call('java/lang/Module', 'isNamed', '()Z', own)).bits) return undefined;
    const found = await call(
      'java/lang/Class',
      'forName',
      `(${STRING}ZLjava/lang/ClassLoader;)Ljava/lang/Class;`,
      undefined,
      binaryName(used),
      { tag: 'Z', bits: 0n },
      type.loader ?? NULL,
    ).catch((error: unknown) => {
      if (error instanceof JavaException) return undefined;
      throw error;
    });
    if (!found) return 'is in no module that the program has';
    const other = await moduleOf(found.bits);
    if (!(await call('java/lang/Module', 'canRead', `(${MODULE})Z`, own, other)).bits)
      return 'is in a module that this one does not require';
    const packageName = binaryName(used).replace(/\.?[^.]*$/, '');
    return (await call('java/lang/Module', 'isExported', `(${STRING}${MODULE})Z`, other, packageName, own)).bits
      ? undefined
      : 'is in a package that is not exported to this module';
  }
}

// Brings classes into a loader over JDWP, which checks no access.
import { binaryName, typeOf } from '../classfile/names';
import { booleanValue, type Id, intValue, NULL } from '../jdwp/codec';
import type { LoadedType } from './class-index';
import { type Invoker, JavaException } from './invoker';
import type { Jvm } from './jvm';

const [STRING, CLASS, LOADER] = ['Ljava/lang/String;', 'Ljava/lang/Class;', 'Ljava/lang/ClassLoader;'];
const DOMAIN = 'Ljava/security/ProtectionDomain;';

export async function register(jvm: Jvm, name: string, classObject: Id, loader?: Id): Promise<LoadedType> {
  const type = jvm.classes.add(typeOf(name), await jvm.jdwp.reflectedType(classObject));
  type.loader ??= loader;
  type.classObject = classObject;
  await jvm.classes.withLoaders([type]);
  return type;
}

async function defineInBootLoader(jvm: Jvm, invoker: Invoker, name: string, bytes: Buffer): Promise<Id> {
  const range = [binaryName(name), bytes, intValue(0), intValue(bytes.length)];
  if (jvm.can.useModules) {
    const descriptor = `(${LOADER}${STRING}[BII${DOMAIN}${STRING})${CLASS}`;
    return (
      await invoker.call('java/lang/ClassLoader', 'defineClass1', descriptor, undefined, NULL, ...range, NULL, NULL)
    ).bits;
  }
  const unsafeType = await invoker.platformType('sun/misc/Unsafe');
  const unsafe = await jvm.jdwp.getStatic(unsafeType, (await jvm.field(unsafeType, 'theUnsafe')) ?? NULL);
  return (
    await invoker.call(
      unsafeType,
      'defineClass',
      `(${STRING}[BII${LOADER}${DOMAIN})${CLASS}`,
      unsafe.bits,
      ...range,
      NULL,
      NULL,
    )
  ).bits;
}

const domains = new WeakMap<LoadedType, Id>();

async function domainOf(jvm: Jvm, invoker: Invoker, type: LoadedType): Promise<Id> {
  const known =
    domains.get(type) ??
    (await invoker.call('java/lang/Class', 'getProtectionDomain', `()${DOMAIN}`, await jvm.classes.classObjectOf(type)))
      .bits;
  domains.set(type, known);
  return known;
}

/** The class shares the protection domain of `sibling`, as a class from the same jar would. */
export async function defineClass(
  jvm: Jvm,
  invoker: Invoker,
  loader: Id,
  name: string,
  bytes: Buffer,
  sibling?: LoadedType,
): Promise<LoadedType> {
  if (loader === NULL) return register(jvm, name, await defineInBootLoader(jvm, invoker, name, bytes), loader);
  const domain = sibling ? await domainOf(jvm, invoker, sibling) : NULL;
  const descriptor = `(${STRING}[BII${DOMAIN})${CLASS}`;
  const defined = await invoker.call(
    'java/lang/ClassLoader',
    'defineClass',
    descriptor,
    loader,
    NULL,
    bytes,
    intValue(0),
    intValue(bytes.length),
    domain,
  );
  return register(jvm, name, defined.bits, loader);
}

/** Verifies and prepares a class without initializing it. Until then, JDWP neither lists nor describes it. */
export async function linkClass(jvm: Jvm, invoker: Invoker, type: LoadedType): Promise<void> {
  const classObject = await jvm.classes.classObjectOf(type);
  await invoker.call(
    'java/lang/Class',
    'getDeclaredFields0',
    '(Z)[Ljava/lang/reflect/Field;',
    classObject,
    booleanValue(true),
  );
}

/** A class that the loader has, though JDWP does not list it. It is linked, so that it is listed from now on. */
export async function findUnlinked(
  jvm: Jvm,
  invoker: Invoker,
  loader: Id,
  name: string,
): Promise<LoadedType | undefined> {
  const found = await invoker.call(
    'java/lang/ClassLoader',
    'findLoadedClass',
    `(${STRING})${CLASS}`,
    loader,
    binaryName(name),
  );
  if (found.bits === NULL) return undefined;
  const type = await register(jvm, name, found.bits);
  await linkClass(jvm, invoker, type);
  return type;
}

/** It is not linked, since the classes that it needs may be missing. */
export async function findInBootLoader(jvm: Jvm, invoker: Invoker, name: string): Promise<LoadedType | undefined> {
  const found = await forName(invoker, NULL, name);
  return found === undefined ? undefined : register(jvm, name, found, NULL);
}

async function forName(invoker: Invoker, loader: Id, name: string): Promise<Id | undefined> {
  const descriptor = `(${STRING}Z${LOADER})${CLASS}`;
  try {
    return (
      await invoker.call(
        'java/lang/Class',
        'forName',
        descriptor,
        undefined,
        binaryName(name),
        booleanValue(false),
        loader,
      )
    ).bits;
  } catch (error) {
    if (error instanceof JavaException) return undefined;
    throw error;
  }
}

/** Undefined if the loader cannot give the class. */
export async function loadClass(jvm: Jvm, invoker: Invoker, loader: Id, name: string): Promise<LoadedType | undefined> {
  const found = await forName(invoker, loader, name);
  if (found === undefined) return undefined;
  try {
    const type = await register(jvm, name, found);
    await linkClass(jvm, invoker, type);
    return type;
  } catch (error) {
    if (error instanceof JavaException) return undefined;
    throw error;
  }
}

export async function findsClassFile(invoker: Invoker, loader: Id, name: string): Promise<boolean> {
  const url = await invoker.call(
    'java/lang/ClassLoader',
    'getResource',
    `(${STRING})Ljava/net/URL;`,
    loader,
    `${name}.class`,
  );
  return url.bits !== NULL;
}

// Plans an unsaved edit from cached facts alone, without contacting the JVM.
import type { ClassHeader } from '../../classfile/model';
import { OBJECT } from '../../classfile/names';
import { type Finding } from '../../diagnostics/diagnostic';
import type { LoadStatus, CompiledProject } from '../../plan/inputs';
import type { Target } from '../target';
import { LoaderScope } from './loader-scope';
import { preparePlans } from './prepared-plans';

/** Where only the JVM could tell, the answer is the one that rejects nothing. */
class CachedScope extends LoaderScope {
  override classFile(name: string): Promise<Buffer | undefined> {
    const type = this.find(name);
    return Promise.resolve(type && (this.target.firstBytes.get(type) ?? this.target.builtClass(name)));
  }

  override header(name: string): Promise<ClassHeader | undefined> {
    const [type] = this.target.jvm.classes.named(name);
    return Promise.resolve(type && this.target.headers.get(type));
  }

  override state = (): Promise<LoadStatus> => Promise.resolve('initialized');
  override canDefine = (): Promise<boolean> => Promise.resolve(true);
  override shareLoader = (): Promise<boolean> => Promise.resolve(true);
  override canLoadOnDemand = (): Promise<boolean> => Promise.resolve(true);
  override canRedefineObject = (): Promise<boolean> => Promise.resolve(true);
  override canRedefineThread = (): Promise<boolean> => Promise.resolve(true);
  /** A class can rarely be replaced, so the draft gets a warning, which says that the save may still succeed. */
  override canReplace = (): Promise<boolean> => Promise.resolve(false);
  override canStub = (): Promise<boolean> => Promise.resolve(true);
  override libraryUsers = (): Promise<string[]> => Promise.resolve([]);
  override canWiden = (): Promise<boolean> => Promise.resolve(this.target.enhanced === true);
  override loadedSubtypes = (name: string): Promise<string[]> => {
    const type = this.find(name);
    const subtypes = type ? this.target.jvm.classes.knownSubtypesOf(type).map((type) => type.name) : [];
    // Whether a library's subclass stands in the way takes the JVM to tell.
    return Promise.resolve(subtypes.filter((subtype) => this.target.isProjectClass(subtype)));
  };
  override lossOf = (): Promise<undefined> => Promise.resolve(undefined);
  override holds = (): Promise<boolean> => Promise.resolve(false);
}

/** Asks the JVM what every first reload needs, so that the reload and the drafts find the answers cached. */
export async function warmUpScopes(target: Target): Promise<void> {
  const { jvm, invokeThread } = target;
  const called = ['Class', 'ClassLoader', 'Exception', 'Thread'].map((name) => `java/lang/${name}`);
  const types = [...called, 'java/util/Arrays', 'jdk/internal/misc/VM'].flatMap((name) => jvm.classes.named(name));
  if (jvm.can.debug) await Promise.all([invokeThread.findIdleThreads(), ...types.map(({ id }) => jvm.methods(id))]);
  for (const scope of await target.scopes()) await new LoaderScope(target, scope).header(OBJECT, false);
}

/** Prepares the plans for the edit's save, and gives the rejections that it would meet. */
export async function planSpeculatively(
  target: Target,
  topLevels: string[],
  project: CompiledProject,
): Promise<Finding[]> {
  const scopes = target.projectScopes.last.map((scope) => new CachedScope(target, scope));
  const plans = await preparePlans(topLevels, project, scopes);
  return plans.flatMap(({ findings }) => findings).filter(({ severity }) => severity === 'error');
}

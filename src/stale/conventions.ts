// Guesses from names and code patterns when a method runs. Names decide only where the program has given no evidence.
import { supertypes } from '../analysis/resolution';
import type { Project, Routine } from '../analysis/snapshot';
import { matchesAny } from '../classfile/library-facts';
import { annotationText } from '../classfile/annotations';
import {
  Access,
  type ClassModel,
  type Field,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  isVirtual,
  type Method,
} from '../classfile/model';
import { isMarker, Op, opOf } from '../classfile/opcodes';
import { stackDepths } from '../classfile/statements';

const LIFECYCLE = /^(init(ialize)?|start(up)?|set[uU]p|configure|bootstrap|on(Create|Start(up)?))$/;
const SETS_UP =
  /(Configurer|Customizer|Module|Initializer|Runner|Registrar|PostProcessor|ContextListener)(Adapter)?;?$/;
const PLAIN_PARENTS = /^java\/(lang\/(Object|Record|Enum|Cloneable)|io\/Serializable)$/;

export const hasMainSignature = ({ name, descriptor }: Method): boolean =>
  name === 'main' && /^\((\[Ljava\/lang\/String;)?\)V$/.test(descriptor);
export const isMain = (method: Method): boolean => hasMainSignature(method) && !has(method, Access.Private);

export const isInitMethod = ({ facts }: Project, { name }: Method): boolean => facts.initMethods.includes(name);
export const isLifecycle = (project: Project, method: Method): boolean =>
  LIFECYCLE.test(method.name) || isInitMethod(project, method);
export const isLambdaBody = ({ name }: Method): boolean => /^lambda\$|\$lambda[$-]\d/.test(name);
/** The JDK asks a `ThreadLocal` and a `ClassValue` once, and keeps the answer. */
export const isRemembered = (method: Method): boolean =>
  isVirtual(method) && /^(initialValue|computeValue)$/.test(method.name);
export const isSetUpType = (name: string): boolean => SETS_UP.test(name);

/** The kind of collection that places its keys by this method's results. */
export function filesKeys({ name, descriptor }: Method): 'hashed' | 'sorted' | undefined {
  if (/^(hashCode\(\)I|equals\(Ljava\/lang\/Object;\)Z)$/.test(name + descriptor)) return 'hashed';
  return /^(compareTo\(Ljava\/lang\/Object;\)|compare\((Ljava\/lang\/Object;){2}\))I$/.test(name + descriptor)
    ? 'sorted'
    : undefined;
}

export function libraryParents(type: Project['type'], name: string): string[] {
  return [...supertypes(type, name)].filter((parent) => !type(parent) && !PLAIN_PARENTS.test(parent));
}

export const isCalledByContainer = ({ facts }: Project, { owner, method }: Routine): boolean =>
  !!method.annotated && matchesAny(facts.startupAnnotations, annotationText(owner, method.attributes));

/** Whether a library caches the method's results. */
export const isCached = ({ facts }: Project, { owner, method }: Routine): boolean =>
  !!method.annotated && matchesAny(facts.cachingAnnotations, annotationText(owner, method.attributes));

export function isSetUpByName(project: Project, { owner, method }: Routine): boolean {
  return (
    isVirtual(method) &&
    libraryParents((name) => (name === owner.name ? owner : project.declared(name)), owner.name).some(isSetUpType)
  );
}

/** The methods whose calls are worth watching in a launch, since the call graph cannot show them. */
export function calledByLibraries(project: Project, owner: ClassModel): Method[] {
  if (project.facts.pluginClasses.some((name) => `${owner.name}$`.startsWith(`${name}$`))) return [];
  const overrides = libraryParents(project.declared, owner.name).length > 0;
  return owner.methods.filter(
    (method) =>
      !has(method, Access.Abstract | Access.Native) &&
      !method.name.startsWith('<') &&
      (method.annotated || isLambdaBody(method) || isLifecycle(project, method) || (overrides && isVirtual(method))),
  );
}

/** The fields that a method tests and then sets, as in `if (x == null) x = …`. */
export function lazyFields({ owner, method }: Routine): Field[] {
  const steps = isConstructor(method)
    ? []
    : (method.code?.instructions.filter((instruction) => !isMarker(instruction)) ?? []);
  const uses = (field: Field, at: number, op: number): boolean => {
    const step = steps[at];
    return step?.kind === 'member' && step.op === op && step.ref.owner === owner.name && step.ref.name === field.name;
  };
  if (!steps.some((instruction) => opOf(instruction) === Op.putfield || opOf(instruction) === Op.putstatic)) return [];
  return owner.fields.filter((field) => {
    const [get, put] = isStatic(field) ? [Op.getstatic, Op.putstatic] : [Op.getfield, Op.putfield];
    const tests: unknown[] = field.descriptor === 'Z' ? [Op.ifne, Op.ifeq] : [Op.ifnonnull, Op.ifnull];
    const tested = steps.findIndex((_, at) => uses(field, at, get) && tests.includes(opOf(steps[at + 1])));
    const unset: unknown[] = [Op.aconst_null, Op.iconst_0];
    return (
      tested >= 0 && steps.some((_, at) => at > tested && uses(field, at, put) && !unset.includes(opOf(steps[at - 1])))
    );
  });
}

/** The map among the class's fields that the statement reads before this instruction. */
export function mapFieldBefore({ owner, method }: Routine, instruction: Instruction): string | undefined {
  const instructions = method.code?.instructions ?? [];
  const at = instructions.indexOf(instruction);
  const start = stackDepths(instructions).findLastIndex((depth, index) => index < at && depth === 0);
  const [name] = instructions
    .slice(start + 1, at)
    .flatMap((instruction) =>
      instruction.kind === 'member' &&
      instruction.ref.owner === owner.name &&
      /^L[^(]*Map;$/.test(instruction.ref.descriptor)
        ? instruction.ref.name
        : [],
    );
  return name;
}

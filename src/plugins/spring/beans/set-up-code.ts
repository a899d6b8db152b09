// Analyses the code that runs while a bean is set up, and finds the fields that hold later state. No I/O.
import { callersOf, targetsIn, useOf, usesOfField } from '../../../analysis/call-graph';
import { keyOfRoutine, type Project, type Routine } from '../../../analysis/snapshot';
import { parameterAnnotations } from '../../../classfile/annotations';
import {
  type ClassModel,
  type Instruction,
  isConstructor,
  isStatic,
  type MemberRef,
  type Method,
} from '../../../classfile/model';
import { parameterTypes } from '../../../classfile/names';
import { isMarker, Op } from '../../../classfile/opcodes';
import { splitStatements } from '../../../classfile/statements';
import { isShortLived } from '../../../graft/closures';
import { slotsOf } from '../../../graft/emit';
import { annotationsOf, isAnnotated } from '../../changes';

const MOST_ROUTINES = 200;
const MUTATES =
  /^(add|put|remove|clear|set|compute|merge|offer|poll|push|pop|append|replace|retain|countDown|getAnd|\w+AndGet|\w+AndSet|increment|decrement)/;
/** The names of calls that write to a database or a queue. */
const WRITES =
  /^((save|insert|update|persist|merge|delete|batchUpdate|executeUpdate|send|convertAndSend|publishEvent|migrate)(?![a-z])|execute$)/;
/** The names in `CLIENT_WRITES` are too common to count anywhere but on such a client of a store or a service. */
const CLIENT = /(Template|Operations|Commands|MongoCollection|MongoDatabase|Jedis)$/;
const CLIENT_WRITES =
  /^((drop|remove|flush|truncate|purge|upsert|replace|findAnd|put|post|patch|increment|\w+Push)(?![a-z])|(set|setIfAbsent|add)$)/;
const FILE_WRITES = /^java\/(io\/File|nio\/file\/Files) (delete(IfExists)?|write\w*|move|renameTo)$/;
const STARTS = /^(start|schedule\w*|submit|execute|subscribe|register\w*|add\w*Listener)$/;

/** The class with those of its superclasses that are the project's. */
export function withSuperclasses(project: Project, name: string | undefined): ClassModel[] {
  const type = name === undefined ? undefined : project.type(name);
  return type ? [type, ...withSuperclasses(project, type.superName)] : [];
}

export const routinesOf = (types: ClassModel[]): Routine[] =>
  types.flatMap((owner) => owner.methods.map((method) => ({ owner, method })));
const carries = ({ owner, method }: Routine, names: string): boolean =>
  !!method.annotated && isAnnotated(annotationsOf(owner, method), names);
export const isBeanMethod = (routine: Routine): boolean => carries(routine, 'Bean');
export const isInit = (routine: Routine): boolean =>
  routine.method.name === 'afterPropertiesSet' || carries(routine, 'PostConstruct');
/** Whether Spring calls the method to create a bean, if the method's class is a bean. */
export const isSetUpEntry = (routine: Routine): boolean =>
  isBeanMethod(routine) || isInit(routine) || isConstructor(routine.method);
export const isDestroy = (routine: Routine): boolean =>
  routine.method.name === 'destroy' || carries(routine, 'PreDestroy');
export const INJECTED = 'Autowired|Value|Inject|Resource|PersistenceContext';

export const instructionsOf = (routines: Routine[]): Instruction[] =>
  routines.flatMap(({ method }) => method.code?.instructions ?? []);

export const isText = (step: Instruction, text: string): boolean =>
  step.kind === 'constant' && step.value.kind === 'string' && step.value.value === text;

/** The routines and the project's code that they call. `closures` adds the closures that they keep for later. */
export function reachableCode(project: Project, start: Routine[], closures = false, within?: ClassModel[]): Routine[] {
  const found = new Map(start.map((routine) => [keyOfRoutine(routine), routine]));
  for (const { method } of found.values()) {
    for (const instruction of found.size < MOST_ROUTINES ? (method.code?.instructions ?? []) : []) {
      const use = useOf(instruction);
      if (!use || use.op < Op.invokevirtual || !project.declared(use.ref.owner)) continue;
      if (instruction.kind === 'dynamic' && !closures && !(method.code && isShortLived(method.code, instruction)))
        continue;
      // The call of another bean's method gives that bean, and runs nothing.
      for (const target of targetsIn(project, use.op, use.ref).filter((routine) => !isBeanMethod(routine)))
        if (within?.some(({ name }) => name === target.owner.name) ?? true) found.set(keyOfRoutine(target), target);
    }
  }
  return [...found.values()];
}

/** The instance fields of these classes that the instructions read or write. */
export function fieldsIn(classes: ClassModel[], instructions: Instruction[]): string[] {
  const names = instructions.flatMap((instruction) =>
    instruction.kind === 'member' &&
    (instruction.op === Op.getfield || instruction.op === Op.putfield) &&
    classes.some(({ name }) => name === instruction.ref.owner)
      ? instruction.ref.name
      : [],
  );
  return [...new Set(names)];
}

export const fieldsUsedBy = (project: Project, routine: Routine): string[] =>
  fieldsIn(withSuperclasses(project, routine.owner.name), instructionsOf([routine]));

export const instanceFieldsOf = (classes: ClassModel[]): string[] =>
  classes.flatMap(({ fields }) => fields.filter((field) => !isStatic(field)).map(({ name }) => name));

const callsIn = (instructions: Instruction[]): MemberRef[] =>
  instructions.flatMap((step) => (step.kind === 'member' && step.op >= Op.invokevirtual ? step.ref : []));
const isJdks = ({ owner }: MemberRef): boolean => /^java\/(?!sql\/)/.test(owner);

function isWrite(project: Project, call: MemberRef): boolean {
  const { owner, name, descriptor } = call;
  if (isJdks(call)) return FILE_WRITES.test(`${owner} ${name}`);
  const isNamed = WRITES.test(name) || (CLIENT.test(owner) && CLIENT_WRITES.test(name));
  // A builder's method, such as `deleteCookies`, returns the builder. A method of the project's is judged by its code.
  return (
    isNamed &&
    !descriptor.endsWith(`)L${owner};`) &&
    !targetsIn(project, Op.invokevirtual, call).some(({ method }) => method.code)
  );
}

/** The calls that write to a store or send, by their names. */
export const writesIn = (project: Project, instructions: Instruction[]): MemberRef[] =>
  callsIn(instructions).filter((call) => isWrite(project, call));

const starts = (call: MemberRef): boolean =>
  STARTS.test(call.name) &&
  (!isJdks(call) || /Thread$|Timer$|Executor/.test(call.owner)) &&
  !/ObjectMapper$|Registry$|^java\/sql\/|\/jdbc\/|\/transaction\//.test(call.owner);

/** Whether the code gives a task to another thread, to be run at once. */
export const handsWorkOn = (routines: Routine[]): boolean =>
  routines.some((routine) => carries(routine, 'Async') || isAnnotated(annotationsOf(routine.owner), 'Async')) ||
  callsIn(instructionsOf(routines)).some(
    (call) =>
      /^(run|supply)Async$|^startVirtualThread$/.test(call.name) ||
      (starts(call) && /^(start|submit|execute)$/.test(call.name)),
  );

/** The first call that starts or registers something, which would then be there twice. */
export const startIn = (instructions: Instruction[]): MemberRef | undefined => callsIn(instructions).find(starts);

/** The methods, other than constructors, that set the field or change the collection or counter in it. */
export function mutatorsOf(project: Project, classes: ClassModel[], name: string): Routine[] {
  const owner = classes.find(({ fields }) => fields.some((field) => field.name === name && !isStatic(field)));
  if (!owner) return [];
  const type = owner.fields.find((field) => field.name === name)?.descriptor ?? '';
  const changes = (instruction: Instruction): boolean =>
    instruction.kind === 'member'
      ? `L${instruction.ref.owner};` === type &&
        instruction.op >= Op.invokevirtual &&
        MUTATES.test(instruction.ref.name)
      : instruction.kind === 'plain' &&
        instruction.op >= Op.iastore &&
        instruction.op <= Op.sastore &&
        type.startsWith('[');
  const isInStatement = ({ method, instruction }: Routine & { instruction: Instruction }): boolean =>
    !!method.code &&
    splitStatements(method.code).some(
      ({ instructions }) => instructions.includes(instruction) && instructions.some(changes),
    );
  return [
    ...usesOfField(project, owner, name, Op.putfield),
    ...usesOfField(project, owner, name, Op.getfield).filter(isInStatement),
  ].filter(({ method }) => !isConstructor(method));
}

/** Whether code outside `setUp` may have changed the field. A setter that only a library calls is configuration. */
export function isState(project: Project, classes: ClassModel[], name: string, setUp: Routine[]): boolean {
  const keys = new Set(setUp.map(keyOfRoutine));
  return mutatorsOf(project, classes, name).some((mutator) => {
    const callers = callersOf(project, mutator);
    if (callers.some((caller) => !keys.has(keyOfRoutine(caller)))) return true;
    if (carries(mutator, INJECTED) || isDestroy(mutator) || /^set[A-Z]/.test(mutator.method.name)) return false;
    return !keys.has(keyOfRoutine(mutator)) || carries(mutator, '\\w+Mapping|Scheduled|\\w+Listener');
  });
}

/** The constructor that Spring would call. */
export function injectedConstructor(owner: ClassModel): Method | undefined {
  const all = owner.methods.filter(isConstructor);
  if (all.length === 1) return all[0];
  return (
    all.find((method) => carries({ owner, method }, 'Autowired|Inject')) ??
    all.find(({ descriptor }) => descriptor === '()V')
  );
}

/** The types of a method's parameters, with their type arguments. */
export function genericParameters({ descriptor, signature }: Method): string[] {
  const types = [''];
  let depth = 0;
  for (const letter of /\((.*)\)/.exec(signature ?? descriptor)?.[1] ?? '') {
    const type = (types[types.length - 1] += letter);
    depth += Number(letter === '<') - Number(letter === '>');
    if (depth === 0 && (letter === ';' || /^\[*[^LT[]$/.test(type))) types.push('');
  }
  return types.slice(0, -1);
}

export interface Parameter {
  index: number;
  type: string;
  annotations: string;
  /** The fields to which the parameter is assigned as it is. */
  storedIn: string[];
  /** Whether the parameter has any other use. */
  isUsed: boolean;
}

export function parametersOf(owner: ClassModel, method: Method): Parameter[] {
  const steps = (method.code?.instructions ?? []).filter(
    (instruction) => !isMarker(instruction) && !(instruction.kind === 'type' && instruction.op === Op.checkcast),
  );
  const isCheck = (instruction: Instruction | undefined): boolean =>
    instruction?.kind === 'member' && /^(requireNonNull|notNull|checkNotNull\w*)$/.test(instruction.ref.name);
  const [types, annotations] = [genericParameters(method), parameterAnnotations(owner, method.attributes)];
  return slotsOf(parameterTypes(method.descriptor), 1).map((slot, index) => {
    const parameter: Parameter = {
      index,
      type: types[index] ?? '',
      annotations: annotations[index] ?? '',
      storedIn: [],
      isUsed: false,
    };
    steps.forEach((step, at) => {
      if (step.kind !== 'local' || step.slot !== slot) return;
      const after = steps.slice(at + 1, at + 4);
      const check = after.findIndex(isCheck);
      const isChecked = check === 0 || (check === 1 && after[0]?.kind === 'constant');
      const [receiver, next] = [steps[at - 1], after[isChecked ? check + 1 : 0]];
      if (receiver?.kind === 'local' && receiver.slot === 0 && next?.kind === 'member' && next.op === Op.putfield)
        parameter.storedIn.push(next.ref.name);
      else parameter.isUsed ||= !isChecked;
    });
    return parameter;
  });
}

/** The instructions of a constructor that depend on its arguments, and the routines that they call. */
export function derivingPart(project: Project, classes: ClassModel[]): Instruction[] {
  const isDeriving = (instruction: Instruction): boolean =>
    (instruction.kind === 'local' && instruction.slot > 0) ||
    (instruction.kind === 'member' &&
      instruction.op !== Op.putfield &&
      instruction.ref.name !== '<init>' &&
      classes.some(({ name }) => name === instruction.ref.owner));
  return routinesOf(classes)
    .filter(({ method }) => isConstructor(method))
    .flatMap(({ owner, method }) => {
      const statements = (method.code ? splitStatements(method.code) : []).filter(({ instructions }) =>
        instructions.some(isDeriving),
      );
      const code = method.code && {
        ...method.code,
        instructions: statements.flatMap(({ instructions }) => instructions),
      };
      return instructionsOf(reachableCode(project, [{ owner, method: { ...method, code } }], false, classes));
    });
}

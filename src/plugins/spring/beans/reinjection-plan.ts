// Works out how to update a component in place, so that it keeps its identity and the fields that hold its state.
import { keyOfRoutine, type Project, type Routine } from '../../../analysis/snapshot';
import { type ClassModel, isConstructor, isStatic, isVirtual, type Member } from '../../../classfile/model';
import { Op } from '../../../classfile/opcodes';
import type { Problem } from '../../../diagnostics/diagnostic';
import { libraryParents } from '../../../stale/conventions';
import { annotationsOf, isAnnotated } from '../../changes';
import * as say from '../messages';
import {
  derivingPart,
  fieldsIn,
  genericParameters,
  INJECTED,
  injectedConstructor,
  instanceFieldsOf,
  instructionsOf,
  isBeanMethod,
  isDestroy,
  isInit,
  isState,
  mutatorsOf,
  type Parameter,
  parametersOf,
  reachableCode,
  routinesOf,
  startIn,
  withSuperclasses,
  writesIn,
} from './set-up-code';

export interface Reinjection {
  className: string;
  /** The annotated fields and methods that are injected again. */
  members: string[];
  /** The constructor's parameters that are resolved again, and stored. */
  parameters: Parameter[];
  /** The fields that `members` and `parameters` set. */
  injected: string[];
  /**
   * Set if a second object is initialized. `taken` are copied from it, and `shielded` hold state that it must not get.
   */
  reinit?: { taken: string[]; shielded: string[] };
}

/** Selects injection points by their generic type and their annotations. */
export type InjectionFilter = (type: string, annotations: string, member: Member) => boolean;

/** Why a component's set-up has to run again. `fields` are those that are known to come out differently. */
export interface Cause {
  fields: string[];
  inConstructor: boolean;
}

/** Undefined if the component is not concerned, and a problem if initializing it again would do harm. */
export function planReinjection(
  project: Project,
  className: string,
  chosen: InjectionFilter,
  cause?: Cause,
): Reinjection | Problem | undefined {
  const classes = withSuperclasses(project, className);
  const [own] = classes;
  if (!own) return undefined;
  const members = classes.flatMap((owner) =>
    [...owner.fields, ...owner.methods]
      .filter((member) => member.annotated && !isStatic(member) && !isConstructor(member))
      .filter((member) => {
        const annotations = annotationsOf(owner, member);
        const isMethod = member.descriptor.startsWith('(');
        const types = isMethod ? genericParameters(member) : [member.signature ?? member.descriptor];
        const isInjected = isAnnotated(annotations, INJECTED) && !isAnnotated(annotations, 'Bean|\\w+Mapping');
        return isInjected && types.some((type) => chosen(type, annotations, member));
      }),
  );
  const constructor = injectedConstructor(own);
  const parameters = constructor
    ? parametersOf(own, constructor).filter(({ type, annotations }) => chosen(type, annotations, constructor))
    : [];
  if (members.length + parameters.length === 0 && !cause) return undefined;

  const setters = routinesOf(classes).filter(({ method }) => members.includes(method));
  const injected = [
    ...members.filter(({ descriptor }) => !descriptor.startsWith('(')).map(({ name }) => name),
    ...fieldsIn(classes, instructionsOf(setters)),
    ...parameters.flatMap(({ storedIn }) => storedIn),
  ];
  const reinjection = { className, members: members.map(({ name }) => name), parameters, injected };
  const ownCode = (isStart: (routine: Routine) => boolean): Routine[] =>
    reachableCode(project, routinesOf(classes).filter(isStart), false, classes);
  const reads = (routines: Routine[]): boolean =>
    fieldsIn(
      classes,
      instructionsOf(routines).filter((instruction) => instruction.kind === 'member' && instruction.op === Op.getfield),
    ).some((name) => injected.includes(name));
  const inConstructor =
    parameters.some(({ isUsed }) => isUsed) || reads(ownCode(({ method }) => isConstructor(method)));
  if (!cause && !inConstructor && !reads(ownCode(isInit))) return reinjection;
  const merged = { fields: cause?.fields ?? [], inConstructor: inConstructor || !!cause?.inConstructor };
  return withReinit(project, classes, reinjection, merged, !!cause);
}

function withReinit(
  project: Project,
  classes: ClassModel[],
  reinjection: Reinjection,
  { fields, inConstructor }: Cause,
  wasEdited: boolean,
): Reinjection | Problem {
  const all = routinesOf(classes);
  const [inits, destroys] = [all.filter(isInit), all.filter(isDestroy)];
  const setUp = reachableCode(project, [...inits, ...all.filter(({ method }) => isConstructor(method))]);
  // Set-up code that writes is offered to the user only if it was edited itself.
  const code = instructionsOf(setUp);
  const call =
    (wasEdited ? undefined : writesIn(project, code)[0]) ?? (destroys.length > 0 ? undefined : startIn(code));
  if (call) return say.wouldRepeat(reinjection.className, call.name);
  const touched = fieldsIn(classes, [
    ...instructionsOf(reachableCode(project, [...inits, ...destroys], false, classes)),
    ...(inConstructor ? derivingPart(project, classes) : []),
  ]);
  const keys = new Set(setUp.map(keyOfRoutine));
  const states = [...new Set([...touched, ...fields])].filter((name) => isState(project, classes, name, setUp));
  const shielded = states.filter((name) =>
    mutatorsOf(project, classes, name).some((routine) => keys.has(keyOfRoutine(routine))),
  );
  const lost = states.find((name) => fields.includes(name)) ?? (wasEdited ? undefined : shielded[0]);
  if (lost) return say.wouldLoseState(reinjection.className, lost);
  const declared = instanceFieldsOf(classes);
  const taken = [...new Set([...touched, ...fields, ...reinjection.injected])].filter(
    (name) => declared.includes(name) && !states.includes(name),
  );
  return { ...reinjection, reinit: { taken, shielded } };
}

export function mergeReinjections(first: Reinjection | undefined, second: Reinjection): Reinjection {
  if (!first) return second;
  const both = <T>(part: (reinjection: Reinjection) => T[] | undefined): T[] => [
    ...new Set([first, second].flatMap((reinjection) => part(reinjection) ?? [])),
  ];
  const isReinitialized = first.reinit ?? second.reinit;
  return {
    className: second.className,
    members: both(({ members }) => members),
    parameters: [
      ...new Map(both(({ parameters }) => parameters).map((parameter) => [parameter.index, parameter])).values(),
    ],
    injected: both(({ injected }) => injected),
    reinit: isReinitialized && {
      taken: both(({ reinit, injected }) => reinit?.taken ?? injected),
      shielded: both(({ reinit }) => reinit?.shielded),
    },
  };
}

/** The component's bean methods that read these fields, and whether its callbacks as a configurer do. */
export function readersOfFields(
  project: Project,
  className: string,
  fields: string[],
): { methods: string[]; configures: boolean } {
  const classes = withSuperclasses(project, className);
  const reads = (routine: Routine): boolean =>
    fieldsIn(classes, instructionsOf(reachableCode(project, [routine], true, classes))).some((name) =>
      fields.includes(name),
    );
  const all = routinesOf(classes);
  const isConfigurer = libraryParents(project.declared, className).some((name) =>
    /(Configurer|Customizer|Support)$/.test(name),
  );
  return {
    methods: all.filter((routine) => isBeanMethod(routine) && reads(routine)).map(({ method }) => method.name),
    configures:
      isConfigurer && all.some((routine) => isVirtual(routine.method) && !isBeanMethod(routine) && reads(routine)),
  };
}

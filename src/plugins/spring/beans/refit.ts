// What it takes to bring a component up to date. It stays the object that it is, with the fields that hold its state.
import { keyOfRoutine, type Project, type Routine } from '../../../analysis/snapshot';
import { type ClassModel, isConstructor, isStatic, isVirtual, type Member } from '../../../classfile/model';
import { Op } from '../../../classfile/opcodes';
import * as say from '../../../diagnostics/catalogue';
import type { Problem } from '../../../diagnostics/diagnostic';
import { libraryParents } from '../../../stale/conventions';
import { annotationsOf, isAnnotated } from '../../changes';
import {
  derivingPart,
  fieldsIn,
  genericParameters,
  INJECTED,
  injectedConstructor,
  instructionsOf,
  isBeanMethod,
  isDestroy,
  isInit,
  isState,
  lineageOf,
  mutatorsOf,
  type Parameter,
  parametersOf,
  reach,
  routinesOf,
  startIn,
  writesIn,
} from './set-up-code';

export interface Refit {
  className: string;
  /** The annotated fields and methods that are injected again. */
  members: string[];
  /** The constructor's parameters that are resolved again, and stored. */
  parameters: Parameter[];
  /** The fields that those two set. */
  injected: string[];
  /** If a second object is set up: the fields that this one takes from it, and those that the set-up must not reach. */
  renewal?: { taken: string[]; shielded: string[] };
}

/** Picks the places at which a bean is injected, by their generic type and their annotations. */
export type Chooser = (type: string, annotations: string, member: Member) => boolean;

/** Why a component's set-up has to run again. `fields` are those that are known to come out differently. */
export interface Cause {
  fields: string[];
  inConstructor: boolean;
}

/** Undefined if nothing of the component is concerned, and a problem if setting it up again would do harm. */
export function refitFor(
  project: Project,
  className: string,
  chosen: Chooser,
  cause?: Cause,
): Refit | Problem | undefined {
  const lineage = lineageOf(project, className);
  const [own] = lineage;
  if (!own) return undefined;
  const members = lineage.flatMap((owner) =>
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

  const setters = routinesOf(lineage).filter(({ method }) => members.includes(method));
  const injected = [
    ...members.filter(({ descriptor }) => !descriptor.startsWith('(')).map(({ name }) => name),
    ...fieldsIn(lineage, instructionsOf(setters)),
    ...parameters.flatMap(({ storedIn }) => storedIn),
  ];
  const refit = { className, members: members.map(({ name }) => name), parameters, injected };
  const inits = reach(project, routinesOf(lineage).filter(isInit), false, lineage);
  const constructors = reach(
    project,
    routinesOf(lineage).filter(({ method }) => isConstructor(method)),
    false,
    lineage,
  );
  const reads = (routines: Routine[]): boolean =>
    fieldsIn(
      lineage,
      instructionsOf(routines).filter((instruction) => instruction.kind === 'member' && instruction.op === Op.getfield),
    ).some((name) => injected.includes(name));
  const inConstructor = parameters.some(({ isUsed }) => isUsed) || reads(constructors);
  if (!cause && !inConstructor && !reads(inits)) return refit;
  return withRenewal(
    project,
    lineage,
    refit,
    { fields: cause?.fields ?? [], inConstructor: inConstructor || !!cause?.inConstructor },
    !!cause,
  );
}

function withRenewal(
  project: Project,
  lineage: ClassModel[],
  refit: Refit,
  { fields, inConstructor }: Cause,
  isExact: boolean,
): Refit | Problem {
  const all = routinesOf(lineage);
  const [inits, destroys] = [all.filter(isInit), all.filter(isDestroy)];
  const setUp = reach(project, [...inits, ...all.filter(({ method }) => isConstructor(method))]);
  // Set-up code that writes is offered to the user if it was edited itself. Another bean's change is no reason to repeat it.
  const code = instructionsOf(setUp);
  const call = (isExact ? undefined : writesIn(project, code)[0]) ?? (destroys.length > 0 ? undefined : startIn(code));
  if (call) return say.wouldRepeat(refit.className, call.name);
  const touched = fieldsIn(lineage, [
    ...instructionsOf(reach(project, [...inits, ...destroys], false, lineage)),
    ...(inConstructor ? derivingPart(project, lineage) : []),
  ]);
  const keys = new Set(setUp.map(keyOfRoutine));
  const states = [...new Set([...touched, ...fields])].filter((name) => isState(project, lineage, name, setUp));
  const shielded = states.filter((name) =>
    mutatorsOf(project, lineage, name).some((routine) => keys.has(keyOfRoutine(routine))),
  );
  const lost = states.find((name) => fields.includes(name)) ?? (isExact ? undefined : shielded[0]);
  if (lost) return say.wouldLoseState(refit.className, lost);
  const declared = lineage.flatMap((type) => type.fields.filter((field) => !isStatic(field)).map(({ name }) => name));
  const taken = [...new Set([...touched, ...fields, ...refit.injected])].filter(
    (name) => declared.includes(name) && !states.includes(name),
  );
  return { ...refit, renewal: { taken, shielded } };
}

export function mergeRefits(first: Refit | undefined, second: Refit): Refit {
  if (!first) return second;
  const both = <T>(part: (refit: Refit) => T[] | undefined): T[] => [
    ...new Set([first, second].flatMap((refit) => part(refit) ?? [])),
  ];
  const isRenewed = first.renewal ?? second.renewal;
  return {
    className: second.className,
    members: both(({ members }) => members),
    parameters: [
      ...new Map(both(({ parameters }) => parameters).map((parameter) => [parameter.index, parameter])).values(),
    ],
    injected: both(({ injected }) => injected),
    renewal: isRenewed && {
      taken: both(({ renewal, injected }) => renewal?.taken ?? injected),
      shielded: both(({ renewal }) => renewal?.shielded),
    },
  };
}

/** What else of a component is made of these fields: its bean methods, and its answers to a library that it configures. */
export function madeOfFields(
  project: Project,
  className: string,
  fields: string[],
): { methods: string[]; configures: boolean } {
  const lineage = lineageOf(project, className);
  const reads = (routine: Routine): boolean =>
    fieldsIn(lineage, instructionsOf(reach(project, [routine], true, lineage))).some((name) => fields.includes(name));
  const all = routinesOf(lineage);
  const isConfigurer = libraryParents(project.declared, className).some((name) =>
    /(Configurer|Customizer|Support)$/.test(name),
  );
  return {
    methods: all.filter((routine) => isBeanMethod(routine) && reads(routine)).map(({ method }) => method.name),
    configures:
      isConfigurer && all.some((routine) => isVirtual(routine.method) && !isBeanMethod(routine) && reads(routine)),
  };
}

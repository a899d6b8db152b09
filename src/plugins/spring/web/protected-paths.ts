// Reads from a guard's code which paths it would protect, since it could not be built. In doubt, all paths. No I/O.
import { callersOf } from '../../../analysis/call-graph';
import type { Project, Routine } from '../../../analysis/snapshot';
import { annotationsIn } from '../../../classfile/annotations';
import { type ClassModel, type Instruction, type Member, type Method, supertypeNames } from '../../../classfile/model';
import { OBJECT } from '../../../classfile/names';
import { isMarker, Op, opOf } from '../../../classfile/opcodes';
import { libraryParents } from '../../../stale/conventions';
import type { Paths } from '../../result';
import { isBeanMethod, reachableCode, routinesOf } from '../beans/set-up-code';

export const ALL_PATHS: Paths = '.*';

const MOST_CALLERS = 200;
const CHAIN = /\)Lorg\/springframework\/security\/web\/(SecurityFilterChain|server\/SecurityWebFilterChain);$/;
const SECURITY_DSL = /^org\/springframework\/security\/config\//;
const MATCHES_ANY = /^any(Request|Exchange)$/;
const MATCHES_SOME = /^(\w+Matchers|matchers)$/;

export const returnsChain = ({ descriptor }: Member): boolean => CHAIN.test(descriptor);

/** Translates one of Spring's path patterns. */
function regexOf(pattern: string): string {
  return pattern.replace(/\/?(\*\*|\{\*\w+\})|\{(?:[^{}]|\{[^{}]*\})*\}|[^\w/]/g, (part, rest?: string) => {
    if (rest) return '.*';
    return part === '?' ? '.' : part === '*' || part.length > 1 ? '[^/]*' : `\\x{${part.charCodeAt(0).toString(16)}}`;
  });
}

/** A servlet's or a controller's path may come in front, and a slash or an extension behind. */
const withAnyPrefix = (patterns: string[] | undefined): string =>
  patterns ? `(?i:.*(?:${[...patterns.map(regexOf), '(?!)'].join('|')})(?:/|\\.\\w+)?$)` : ALL_PATHS;

/** The strings of the array that is built just before `at`. Undefined unless they are all literals. */
function literalsBefore(steps: Instruction[], at: number): string[] | undefined {
  const literals: string[] = [];
  // Each element is a dup, an index, the literal and an aastore.
  for (at--; opOf(steps[at]) === Op.aastore; at -= 4) {
    const element = steps[at - 1];
    if (element?.kind !== 'constant' || element.value.kind !== 'string' || opOf(steps[at - 3]) !== Op.dup)
      return undefined;
    literals.push(element.value.value);
  }
  return opOf(steps[at]) === Op.anewarray && literals.length > 0 ? literals : undefined;
}

/** The paths that a security chain does not show to be open to everyone. */
function pathsOfChain(project: Project, chain: Routine): Paths {
  const [closed, open]: [string[], string[]] = [[], []];
  let [scope, isRestOpen, isRestClosed] = [ALL_PATHS, false, false];
  const routines = reachableCode(project, [chain], true);
  const hasBranches = routines.some(({ method }) =>
    method.code?.instructions.some(({ kind }) => kind === 'jump' || kind === 'switch'),
  );
  for (const { method } of routines) {
    const steps = method.code?.instructions.filter((step) => !isMarker(step) && opOf(step) !== Op.checkcast) ?? [];
    for (const [at, step] of steps.entries()) {
      if (step.kind !== 'member' || !SECURITY_DSL.test(step.ref.owner)) continue;
      const { name, descriptor } = step.ref;
      const next = steps[at + 1];
      const permits = next?.kind === 'member' && next.ref.name === 'permitAll';
      const previous = steps[at - 1];
      // WebFlux's `securityMatcher` takes what `pathMatchers` has made of the strings.
      const isWrapped = previous?.kind === 'member' && previous.ref.name === 'pathMatchers';
      const patterns = name === 'regexMatchers' ? undefined : literalsBefore(steps, isWrapped ? at - 1 : at);
      if (name === 'securityMatcher') scope = hasBranches ? ALL_PATHS : withAnyPrefix(patterns);
      else if (MATCHES_ANY.test(name)) [isRestOpen, isRestClosed] = [isRestOpen || permits, isRestClosed || !permits];
      else if (!MATCHES_SOME.test(name) || name.startsWith('ignoring')) continue;
      else if (!permits) closed.push(withAnyPrefix(patterns));
      // A rule for one HTTP method, under a condition or with a constraint opens only a part of its pattern.
      else if (!hasBranches && !descriptor.includes('/HttpMethod;'))
        open.push(...(patterns ?? []).filter((pattern) => !/:|\*\*./.test(pattern)));
    }
  }
  const exactly = open.map((pattern) => regexOf(pattern).replace(/\.\*$/, '(?:/.*)?'));
  const rest = isRestOpen && !isRestClosed ? '(?!)' : `(?!(?:${[...exactly, '(?!)'].join('|')})$)`;
  return `(?=${scope})(?:${[...closed, rest].join('|')})`;
}

/** Covers all the project's chains, since an edit of one can hand requests to another. */
export function pathsOfChains(project: Project): Paths[] {
  const chains = routinesOf(project.withText('FilterChain;')).filter(
    (routine) => isBeanMethod(routine) && returnsChain(routine.method),
  );
  return chains.length > 0 ? chains.map((chain) => pathsOfChain(project, chain)) : [ALL_PATHS];
}

/** The paths in a mapping annotation. Undefined without one. */
function mappedPaths(owner: ClassModel, method?: Method): string[] | undefined {
  const mapping = annotationsIn(owner, (method ?? owner).attributes).find((text) =>
    /\/annotation\/\w+Mapping;/.test(text),
  );
  const values = mapping && (/\b(?:value|path)=\{?((?:"[^"]*",?)*)/.exec(mapping)?.[1] ?? '');
  return values === undefined ? undefined : [...values.matchAll(/"([^"]+)"/g)].map(([, path = '']) => path);
}

function pathsOfHandler(owner: ClassModel, own: string[]): Paths {
  const orRoot = (paths: string[] = []): string[] => (paths.length > 0 ? paths : ['']);
  const patterns = orRoot(mappedPaths(owner)).flatMap((prefix) =>
    orRoot(own).map((path) => `/${prefix}/${path}`.replace(/\/+/g, '/').replace(/\/$/, '')),
  );
  return patterns.some((pattern) => /^$|[$#]\{|\*\//.test(pattern)) ? ALL_PATHS : withAnyPrefix(patterns);
}

/** The paths of the handlers that lead to these methods. `oldClasses` gives an edited class as it was mapped. */
export function pathsOfMethods(
  project: Project,
  methods: Routine[],
  oldClasses: (className: string) => ClassModel | undefined,
): Paths[] {
  const seen = new Map(methods.map((routine) => [routine.method, routine]));
  const paths: Paths[] = [];
  for (const routine of seen.values()) {
    const { owner, method } = routine;
    const old = oldClasses(owner.name);
    const versions = [routine, ...routinesOf(old ? [old] : []).filter((other) => other.method.name === method.name)];
    const mapped = versions.flatMap((version) => {
      const own = mappedPaths(version.owner, version.method);
      return own ? pathsOfHandler(version.owner, own) : [];
    });
    const callers = callersOf(project, routine);
    // A library may call the method in a request: through a supertype, or because of an annotation.
    const isPlain =
      supertypeNames(owner).every((name) => name === OBJECT) &&
      annotationsIn(owner, method.attributes).every((text) => /security\/|\/Transactional;/.test(text));
    const isKnown =
      mapped.length > 0 || (callers.length > 0 ? libraryParents(project.declared, owner.name).length === 0 : isPlain);
    if (!isKnown || seen.size > MOST_CALLERS) return [ALL_PATHS];
    paths.push(...mapped);
    for (const caller of callers) if (!seen.has(caller.method)) seen.set(caller.method, caller);
  }
  return paths;
}

// The result of a refresh, as plain data, and the questions that a reload asks of it. No I/O.
import { isDeepStrictEqual } from 'node:util';
import { internalName } from '../classfile/names';
import { type Finding, type Member, Problem } from '../diagnostics/diagnostic';

/** A part of a save that a plug-in has put into effect or has warned of, so that no general warning is needed. */
export type Part =
  /** The annotations whose internal names match, on one class or, without `className`, on any. */
  | { kind: 'annotations'; className?: string; names: RegExp }
  /** Start-up code whose results have been made again. The key is that of an `Outdated`. */
  | { kind: 'code'; key: string }
  /** The existing objects of the class are out of use. */
  | { kind: 'objects'; className: string }
  /** Every existing object has been given a value for this added field. */
  | { kind: 'field'; className: string; field: string }
  /** The library's proxies of this interface know its current methods. */
  | { kind: 'proxies'; className: string }
  /** Objects were discarded, so warnings about the lambdas that they held are worth checking again. */
  | { kind: 'closures' }
  /** The program uses the resource's new content, even if the file on its class path is old. */
  | { kind: 'resourceContent'; path: string }
  /** The program will read the resource from its class path again. */
  | { kind: 'resourceCache'; path: string };

export type Place = { className: string; member?: Member; line?: number } | { path: string; line?: number };

/** A regular expression that matches at the start of each request path in question, in a syntax that Java shares. */
export type Paths = string;

export interface PlacedProblem extends Problem {
  place: Place;
  /** The request paths whose edited access rule is not in effect while this problem stands. */
  unguarded?: Paths[];
}

/** An SQL statement that changed a database or its schema. The database's address has no password. */
export interface Statement {
  sql: string;
  database: string;
}

export interface RefreshResult {
  handled: Part[];
  /** The parts of the save that need a restart. */
  problems: PlacedProblem[];
  /** The reasons why plug-ins failed. */
  failures: PlacedProblem[];
  /** The steps that wait for consent. A step's message identifies it. */
  waiting: PlacedProblem[];
  statements: Statement[];
  /** A plug-in failed, or could not go on without a waiting step, and left its library as it was before the save. */
  isTakenBack: boolean;
  /** The request paths whose edited access rules were taken back with the rest. */
  unguarded: Paths[];
}

export const handles = (handled: Part[], part: Exclude<Part, { kind: 'annotations' }>): boolean =>
  handled.some((other) => isDeepStrictEqual(other, part));

export const handlesAnnotation = (handled: Part[], className: string, annotation: string): boolean =>
  handled.some(
    (part) => part.kind === 'annotations' && (part.className ?? className) === className && part.names.test(annotation),
  );

/** Whether the handled parts make one of the planner's warnings untrue. */
export function endsFinding(handled: Part[], { code, className, member }: Finding): boolean {
  if (code === 'proxy-handler') return handles(handled, { kind: 'proxies', className });
  return code === 'field-without-value' && handles(handled, { kind: 'field', className, field: member?.name ?? '' });
}

/** The parts that silence every general warning about these classes' declarations and about this start-up code. */
export const allPartsOf = (classNames: string[], outdated: { key: string }[]): Part[] => [
  ...classNames.flatMap((className): Part[] => [
    { kind: 'annotations', className, names: /./ },
    { kind: 'proxies', className },
  ]),
  ...outdated.flatMap(({ key }): Part[] => [{ kind: 'code', key }, { kind: 'closures' }]),
];

/** The problems that are placed in classes. */
export const classFindings = (problems: PlacedProblem[]): (Finding & Pick<PlacedProblem, 'unguarded'>)[] =>
  problems.flatMap(({ place, ...problem }) => ('path' in place ? [] : { ...place, ...problem }));

/** Matches the internal names of exactly these annotations, which may be given with dots or slashes. */
export const annotationsNamed = (names: string[]): RegExp =>
  new RegExp(`^(${names.map((name) => internalName(name).replace(/[^\w/]/g, '\\$&')).join('|')})$`);

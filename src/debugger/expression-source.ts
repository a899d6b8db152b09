// Wraps an expression in a class of its own, with the frame's variables as parameters.
import { BOXES } from '../graft/emit';

export const ENTRY = 'evaluate';

export interface Parameter {
  name: string;
  /** The type as written in source code. */
  type: string;
}

/** A class whose members the expression may name without a qualifier. `self` is the parameter for its instance. */
export interface Enclosing {
  type: string;
  simpleName: string;
  self?: string;
  members: { name: string; isMethod: boolean; isStatic: boolean }[];
}

/** Writes a descriptor or generic signature as source code. Type variables are not in scope, so they are erased. */
export function sourceType(signature: string, erased: string, nameOf: (internal: string) => string): string {
  let at = 0;
  const next = (): string | undefined => {
    const start = signature[at++] ?? '';
    if (start === '*') return '?';
    if (start === '[' || start === '+' || start === '-') {
      const inner = next();
      return inner && (start === '[' ? `${inner}[]` : `? ${start === '+' ? 'extends' : 'super'} ${inner}`);
    }
    if (start === 'T') return void (at = signature.indexOf(';', at) + 1);
    if (start !== 'L') return BOXES[start]?.[1];
    let [name, args, isWhole] = ['', [] as (string | undefined)[], true];
    for (; at < signature.length && signature[at] !== ';'; at++) {
      if (signature[at] === '<') for (at++; at < signature.length && signature[at] !== '>';) args.push(next());
      else if (signature[at] === '.') [name, args, isWhole] = [`${name}$`, [], false];
      else name += signature[at];
    }
    at++;
    return args.length > 0 && isWhole
      ? `${nameOf(name)}<${args.map((arg) => arg ?? 'Object').join(', ')}>`
      : nameOf(name);
  };
  return next() ?? sourceType(erased, 'Ljava/lang/Object;', nameOf);
}

const TOKENS =
  /"""[^]*?"""|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\d[\w.]*|(?:[\p{L}_$][\p{L}\p{N}_$]*\s*\.\s*)?\bthis\b|[\p{L}_$][\p{L}\p{N}_$]*/gu;

/** The names that the expression uses. */
export const namesIn = (expression: string): Set<string> => new Set(expression.match(TOKENS));

/** Spells out `this` and every unqualified member. `scopes` go from the innermost class outwards. */
export function qualify(expression: string, locals: string[], scopes: Enclosing[]): string {
  const lambdaParameters = [...expression.matchAll(/(?:\(([^()]*)\)|([\p{L}\p{N}_$]+))\s*->/gu)].flatMap(
    ([, list, single]) => (list ?? single ?? '').split(/[\s,]+/),
  );
  return expression.replace(TOKENS, (token, at: number) => {
    if (/\bthis$/.test(token)) {
      const outer = token.split('.')[0]?.trim();
      return (outer === 'this' ? scopes[0] : scopes.find(({ simpleName }) => simpleName === outer))?.self ?? token;
    }
    if (/(\.|::|\bnew)\s*$/.test(expression.slice(0, at))) return token;
    const isMethod = /^\s*\(/.test(expression.slice(at + token.length));
    if (!isMethod && (locals.includes(token) || lambdaParameters.includes(token))) return token;
    for (const { members, self, type } of scopes) {
      const found = members.filter((member) => member.name === token && member.isMethod === isMethod);
      if (found.length > 0) return `${found.every(({ isStatic }) => isStatic) ? type : (self ?? type)}.${token}`;
    }
    return token;
  });
}

export interface Wrapping {
  packageName: string;
  className: string;
  /** The text of the frame's source file, for its imports. */
  context: string;
  scopes: Enclosing[];
  parameters: Parameter[];
  result: string;
  body: string;
}

export function wrap({ packageName, className, context, scopes, parameters, result, body }: Wrapping): string {
  return [
    packageName && `package ${packageName};`,
    ...(context.match(/\bimport\s+(static\s+|module\s+)?[\p{L}\p{N}_$.]+(\.\*)?\s*;/gu) ?? []),
    ...scopes.filter(({ type }) => type.includes('.')).map(({ type }) => `import ${type}.*;`),
    `public class ${className} {`,
    `public static ${result} ${ENTRY}(${parameters.map(({ name, type }) => `final ${type} ${name}`).join(', ')}) throws Throwable {`,
    body,
    '} }',
  ].join('\n');
}

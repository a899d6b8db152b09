// Wraps an expression in a class of its own, with the frame's variables as parameters.
import { BOXES } from '../graft/emit';
import { importsIn } from '../source/declarations';
import { tokensOf } from '../source/tokens';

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

/** The names that the expression uses. */
export const namesIn = (expression: string): Set<string> => new Set([...tokensOf(expression)].map(({ text }) => text));

/** Spells out `this` and every unqualified member. `scopes` go from the innermost class outwards. */
export function qualify(expression: string, locals: string[], scopes: Enclosing[]): string {
  const tokens = [...tokensOf(expression)];
  const texts = tokens.map(({ text }) => text);
  const lambdaParameters = texts.flatMap((text, at) =>
    text === '->' ? texts.slice(texts[at - 1] === ')' ? texts.lastIndexOf('(', at) : at - 1, at) : [],
  );
  const qualified = (name: string, at: number): string | undefined => {
    const [previous = '', isMethod] = [texts[at - 1], texts[at + 1] === '('];
    if (name === 'this')
      return (previous === '.' ? scopes.find(({ simpleName }) => simpleName === texts[at - 2]) : scopes[0])?.self;
    if (['.', '::', 'new'].includes(previous)) return undefined;
    if (!isMethod && (locals.includes(name) || lambdaParameters.includes(name))) return undefined;
    for (const { members, self, type } of scopes) {
      const found = members.filter((member) => member.name === name && member.isMethod === isMethod);
      if (found.length > 0) return `${found.every(({ isStatic }) => isStatic) ? type : (self ?? type)}.${name}`;
    }
    return undefined;
  };
  return tokens.reduceRight((code, { text, start }, at) => {
    const replacement = qualified(text, at);
    const from = text === 'this' && texts[at - 1] === '.' ? tokens[at - 2]?.start : start;
    return replacement ? code.slice(0, from) + replacement + code.slice(start + text.length) : code;
  }, expression);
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
    ...importsIn(context),
    ...scopes.filter(({ type }) => type.includes('.')).map(({ type }) => `import ${type}.*;`),
    `public class ${className} {`,
    `public static ${result} ${ENTRY}(${parameters.map(({ name, type }) => `final ${type} ${name}`).join(', ')}) throws Throwable {`,
    body,
    '} }',
  ].join('\n');
}

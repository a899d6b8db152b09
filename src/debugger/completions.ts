// Code completion in the debug console. The types come from the compiler, so no code runs in the program.
import { Access, type ClassModel, has, isStatic, supertypeNames } from '../classfile/model';
import { isMethodDescriptor, OBJECT } from '../classfile/names';
import { codeOnly } from '../source/tokens';
import { DebugError, type Debuggee } from './debuggee';
import type { Evaluator } from './evaluator';
import type { Scope } from './scope';
import type { Frame } from './stacks';

export interface Completion {
  name: string;
  kind: 'variable' | 'field' | 'method';
}

/** The operand that ends a text, such as `list.get(0)` in `1 + list.get(0)`. */
function lastOperand(text: string): string {
  const bare = codeOnly(text, '_');
  let [at, depth] = [bare.length, 0];
  for (; at > 0; at--) {
    const letter = bare[at - 1] ?? '';
    if (/[)\]]/.test(letter)) depth++;
    else if (/[([]/.test(letter) ? depth-- === 0 : depth === 0 && !/[\p{L}\p{N}_$.]/u.test(letter)) break;
  }
  return text.slice(/\bnew\s+$/.exec(bare.slice(0, at))?.index ?? at);
}

export class Completions {
  constructor(
    private readonly debuggee: Debuggee,
    private readonly evaluator: Evaluator,
  ) {}

  /** `typed` is the partial name at the end of `text`. */
  async after(frame: Frame, text: string): Promise<{ typed: string; found: Completion[] }> {
    const typed = /[\p{L}\p{N}_$]*$/u.exec(text)?.[0] ?? '';
    const head = text.slice(0, text.length - typed.length);
    const scope = await this.evaluator.scopeOf(frame);
    const all = head.endsWith('.')
      ? await this.membersOf(frame, scope, lastOperand(head.slice(0, -1)))
      : await this.namesIn(scope);
    const wanted = all.filter(({ name }) => !/[<$]/.test(name) && name.toLowerCase().startsWith(typed.toLowerCase()));
    return {
      typed,
      found: [...new Map(wanted.map((completion) => [`${completion.kind} ${completion.name}`, completion])).values()],
    };
  }

  private async namesIn(scope: Scope): Promise<Completion[]> {
    const enclosing = await scope.enclosing();
    const locals = [...scope.bindings.map(({ name }) => name), ...(enclosing[0]?.self ? ['this'] : [])];
    return [
      ...locals.map((name): Completion => ({ name, kind: 'variable' })),
      ...enclosing.flatMap(({ members, self }) =>
        members
          .filter((member) => member.isStatic || self)
          .map(({ name, isMethod }): Completion => ({ name, kind: isMethod ? 'method' : 'field' })),
      ),
    ];
  }

  private async membersOf(frame: Frame, scope: Scope, operand: string): Promise<Completion[]> {
    const found = await this.evaluator.classOf(frame, scope, operand).catch((error: unknown) => {
      if (error instanceof DebugError) return undefined;
      throw error;
    });
    if (!found) return [];
    const isArray = found.name.startsWith('[');
    const { base } = this.debuggee;
    const members = (await this.withSupertypes(isArray ? OBJECT : found.name)).flatMap(({ name, fields, methods }) =>
      [...fields, ...methods].filter(
        (member) =>
          !has(member, Access.Synthetic) &&
          isStatic(member) === found.isType &&
          (has(member, Access.Public) || base.ownerOf(name)),
      ),
    );
    return [
      ...(isArray ? [{ name: 'length', kind: 'field' } as const] : []),
      ...members.map(({ name, descriptor }): Completion => ({
        name,
        kind: isMethodDescriptor(descriptor) ? 'method' : 'field',
      })),
    ];
  }

  private withSupertypes(name: string): Promise<ClassModel[]> {
    const { base } = this.debuggee;
    return this.debuggee.exclusive(async () => {
      const [names, types] = [new Set([name]), [] as ClassModel[]];
      for (const next of names) {
        const type = await base.declared(next, base.project.modules);
        if (!type) continue;
        types.push(type);
        for (const parent of supertypeNames(type)) names.add(parent);
      }
      return types;
    });
  }
}

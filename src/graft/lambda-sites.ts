// A redefinition makes the JVM link a class's lambdas again, each to a new class that is never unloaded. A companion is
// redefined whenever its lines move, so its lambdas are linked by HotSwapLambdaSites.java, which remembers them.
import { type Code, type Instruction, type Member, selectorOf } from '../classfile/model';
import { isLambdaSite } from './instructions';
import { runtimeBootstrap } from './runtime-calls';

const LINK_ONCE = runtimeBootstrap(
  'LambdaSites',
  'link',
  'Ljava/lang/invoke/MethodType;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite;',
);

/** Each call site passes its position, since two references to the same method must give two objects. */
export function withLastingLambdas(method: Member, code: Code): Code {
  let count = 0;
  const instructions = code.instructions.map((instruction): Instruction => {
    if (instruction.kind !== 'dynamic' || !isLambdaSite(instruction.site)) return instruction;
    const place = { kind: 'string', value: `${selectorOf(method)} ${count++}` } as const;
    const bootstrap = { method: LINK_ONCE, args: [place, ...instruction.site.bootstrap.args] };
    return { ...instruction, site: { ...instruction.site, bootstrap } };
  });
  return count > 0 ? { ...code, instructions } : code;
}

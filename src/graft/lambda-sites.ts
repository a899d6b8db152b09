// A redefinition makes the JVM link a class's lambdas again, each to a new class that is never unloaded. A companion is
// redefined whenever its lines move, so its lambdas are linked by HotSwapLambdaSites.java, which remembers them.
import { type Code, type Instruction, type Member, selectorOf } from '../classfile/model';
import { staticHandle } from '../classfile/pool';
import { RUNTIME_PREFIX } from './runtime-calls';
import { isLambdaSite } from '../hierarchy/rewriting/lambdas';

const LINK_ONCE = staticHandle({
  owner: `${RUNTIME_PREFIX}LambdaSites`,
  name: 'link',
  descriptor:
    '(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite;',
  isInterface: false,
});

/** Each site names its place, since two references to the same method give two objects. */
export function withLastingLambdas(method: Member, code: Code): Code {
  let count = 0;
  const instructions = code.instructions.map((instruction): Instruction => {
    if (instruction.kind !== 'dynamic' || !isLambdaSite(instruction.site)) return instruction;
    const { site } = instruction;
    const place = { kind: 'string', value: `${selectorOf(method)} ${count++}` } as const;
    return {
      ...instruction,
      site: { ...site, bootstrap: { method: LINK_ONCE, args: [place, ...site.bootstrap.args] } },
    };
  });
  return count > 0 ? { ...code, instructions } : code;
}

// Which frame to pop so that a call is made again. HotSpot can lose the arguments of a call from or to a method handle's
// code once that is compiled, as it soon is in reflection from Java 18 on. An added method is safe behind its bridge.
import type { Frame } from '../stacks';

const isHandleCode = ({ method }: Frame): boolean => method.host.name.startsWith('java/lang/invoke/');

/** Reflection, our runtime or a guard, which has done nothing but pass the call on. */
const onlyForwards = ({ method, line }: Frame): boolean =>
  method.hidden ||
  method.host.name.startsWith('jdk/internal/reflect/') ||
  (line === undefined && method.lines.length > 0);

/** `stack` has the innermost frame first. No code of the program's own below `frame` runs again. */
export function frameToPop(stack: Frame[], frame: Frame): Frame {
  const callers = stack.filter(({ depth }) => depth < frame.depth);
  const handles = callers.findIndex((caller) => !isHandleCode(caller));
  const entry = callers[handles];
  if (handles < 1 || !entry) return frame;
  if (onlyForwards(entry) && !entry.obstacle) return frameToPop(stack, entry);
  // The JVM cannot repeat an invokedynamic, so the outermost handle's frame stays.
  return callers[handles - 2] ?? frame;
}

// The methods through which requests enter a web application, and the patches that make them ask the runtime first.
import { type ClassModel, type Code, type Instruction, type Method, newLabel } from '../../classfile/model';
import { classOf, OBJECT_TYPE, parameterTypes, returnType } from '../../classfile/names';
import { isReturn, Op, opOf } from '../../classfile/opcodes';
import { load, loadThis, plain } from '../../graft/emit';
import { cast, unless } from '../../graft/jdk/patching';
import { runtimeCall } from '../../graft/runtime-calls';
import type { LoadedType } from '../../jvm/class-index';
import type { Rewrite } from '../../jvm/remote/patch';
import type { Target } from '../../jvm/target';

const ENTER = runtimeCall('ServletRequests', 'enter', `(${OBJECT_TYPE}${OBJECT_TYPE})Z`);
const LEAVE = runtimeCall('ServletRequests', 'leave', '()V');
const INTERCEPT = runtimeCall(
  'ReactiveRequests',
  'intercept',
  `(Ljava/util/function/BiFunction;${OBJECT_TYPE}${OBJECT_TYPE}Ljava/lang/Class;)${OBJECT_TYPE}`,
);
const REQUEST_AND_RESPONSE = [load(OBJECT_TYPE, 1), load(OBJECT_TYPE, 2)];

/** `if (!enter(request, response)) return; try { … } finally { leave(); }` */
function counted(type: ClassModel, method: Method, code: Code): Code {
  const [start, end] = [newLabel(), newLabel()];
  const instructions: Instruction[] = [
    ...REQUEST_AND_RESPONSE,
    ENTER,
    ...unless(type, method, Op.ifne, [plain(Op.return)]),
    // The method's own first instruction may have a frame too, and two cannot share an offset.
    plain(Op.nop),
    { kind: 'label', label: start },
    ...code.instructions.flatMap((step) => (isReturn(opOf(step)) ? [LEAVE, step] : [step])),
    { kind: 'label', label: end },
    { kind: 'frame', locals: [], stack: ['Ljava/lang/Throwable;'] },
    LEAVE,
    plain(Op.athrow),
  ];
  return { ...code, instructions, handlers: [...code.handlers, { start, end, handler: end }] };
}

/** `Mono result = intercept(this, request, response, Mono.class); if (result != null) return result; …` */
function intercepted(type: ClassModel, method: Method, code: Code): Code {
  const mono = classOf(returnType(method.descriptor));
  const result = [cast(mono), plain(Op.areturn)];
  const instructions: Instruction[] = [
    loadThis(),
    ...REQUEST_AND_RESPONSE,
    { kind: 'constant', value: { kind: 'class', name: mono } },
    INTERCEPT,
    plain(Op.dup),
    ...unless(type, method, Op.ifnull, result, [OBJECT_TYPE]),
    plain(Op.pop),
    ...code.instructions,
  ];
  return { ...code, instructions };
}

/** Patches the methods of this name whose first parameters are a request and a response. */
const patching =
  (name: string, change: typeof counted): Rewrite =>
  (type) => ({
    ...type,
    methods: type.methods.map((method) => {
      const { code, descriptor } = method;
      if (!code || method.name !== name || !parameterTypes(descriptor)[0]?.endsWith('Request;')) return method;
      return { ...method, code: { ...change(type, method, code), maxStack: Math.max(code.maxStack, 4) } };
    }),
  });

/** This valve runs before the filters are chosen, with the application's loader as the context loader. */
const TOMCAT = { 'org/apache/catalina/core/StandardContextValve': patching('invoke', counted) };
/** On any other container, a Spring application's request meets one of these first. */
const SPRING_SERVLET = {
  'org/springframework/web/filter/OncePerRequestFilter': patching('doFilter', counted),
  'org/springframework/web/filter/DelegatingFilterProxy': patching('doFilter', counted),
  'org/springframework/web/servlet/FrameworkServlet': patching('service', counted),
};
/** This adapter runs before the HttpHandler, which a refresh may replace. */
const REACTOR_NETTY = {
  'org/springframework/http/server/reactive/ReactorHttpHandlerAdapter': patching('apply', intercepted),
};

export interface Entry {
  type: LoadedType;
  patch: Rewrite;
}

/** Empty unless the program is a web application. */
export function entriesOf({ jvm }: Target): Entry[] {
  const loaded = (patches: Record<string, Rewrite>): Entry[] =>
    Object.entries(patches).flatMap(([name, patch]) => jvm.classes.named(name).map((type) => ({ type, patch })));
  const tomcat = loaded(TOMCAT);
  return [...(tomcat.length > 0 ? tomcat : loaded(SPRING_SERVLET)), ...loaded(REACTOR_NETTY)];
}

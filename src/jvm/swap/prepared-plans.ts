// A plan that was made while the user typed serves the save, if the JVM still gives every answer that went into it.
import { isDeepStrictEqual } from 'node:util';
import type { CompiledProject, LoadedProgram } from '../../plan/inputs';
import type { Plan } from '../../plan/plan';
import { planReload } from '../../plan/plan-reload';

interface Prepared {
  plan: Plan;
  /** The planner's questions in their order, since a later question may only make sense after an earlier answer. */
  questions: { put(jvm: LoadedProgram): unknown; answer: unknown }[];
}

const prepared = new WeakMap<CompiledProject, Prepared[]>();

/** `topLevels` must be those that `planFor` will be given with this project. */
export async function preparePlans(
  topLevels: string[],
  project: CompiledProject,
  scopes: LoadedProgram[],
): Promise<Plan[]> {
  const all: Prepared[] = [];
  for (const scope of scopes) {
    const questions = new Map<string, Prepared['questions'][number]>();
    const noting = new Proxy(scope, {
      get:
        (_, name: keyof LoadedProgram) =>
        (...args: unknown[]): unknown => {
          const put = (jvm: LoadedProgram): unknown => (jvm[name] as (...all: unknown[]) => unknown)(...args);
          const key = `${name} ${JSON.stringify(args)}`;
          const question = questions.get(key) ?? { put, answer: put(scope) };
          questions.set(key, question);
          return question.answer;
        },
    });
    all.push({ plan: await planReload(topLevels, project, noting), questions: [...questions.values()] });
  }
  prepared.set(project, all);
  return all.map(({ plan }) => plan);
}

async function stillHolds({ questions }: Prepared, jvm: LoadedProgram): Promise<boolean> {
  for (const question of questions)
    if (!isDeepStrictEqual(await question.put(jvm), await question.answer)) return false;
  return true;
}

/** Takes the loader scopes in the order in which they were prepared, and each plan once. */
export async function planFor(topLevels: string[], project: CompiledProject, jvm: LoadedProgram): Promise<Plan> {
  const ready = prepared.get(project)?.shift();
  return ready && (await stillHolds(ready, jvm)) ? ready.plan : planReload(topLevels, project, jvm);
}

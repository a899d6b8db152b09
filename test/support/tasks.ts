// Reads the applications in test/plugins/tasks, whose README gives the format.
import { readFileSync } from 'node:fs';
import { coordinates, pom } from './builds';

export interface Task {
  name: string;
  words: Record<string, string[]>;
  files: [Record<string, string>, Record<string, string>];
}

const BOOT = 'org.springframework.boot';
/** Where Spring Boot 3 and 4 differ. */
const LIBRARIES: Record<string, [string, string]> = {
  aop: [`${BOOT}:spring-boot-starter-aop`, `${BOOT}:spring-boot-starter-aspectj`],
  flyway: ['org.flywaydb:flyway-core', `${BOOT}:spring-boot-starter-flyway`],
  mybatis: ['3.0.5', '4.0.1'].map(
    (version) => `org.mybatis.spring.boot:mybatis-spring-boot-starter:${version}`,
  ) as never,
  springdoc: ['2.8.14', '3.0.1'].map(
    (version) => `org.springdoc:springdoc-openapi-starter-webmvc-api:${version}`,
  ) as never,
};

export function readTasks(file: string): Task[] {
  const tasks: Task[] = [{ name: '', words: {}, files: [{}, {}] }];
  let path = '';
  for (const line of readFileSync(file, 'utf8').split('\n')) {
    const { words, files } = tasks.at(-1)!;
    const [word, rest] = [line.split(' ', 1)[0], line.slice(line.indexOf(' ') + 1)];
    if (word === '===') tasks.push({ name: rest, words: {}, files: [{}, {}] });
    else if (word === '---') path = `src/main/${rest.endsWith('.java') ? 'java/demo' : 'resources'}/${rest}`;
    else if (/^[a-z]/.test(line)) (words[word] ??= []).push(rest);
    else
      for (const version of files.filter((_, at) => line && [' ', '-+'[at]].includes(line[0])))
        version[path] = `${version[path] ?? ''}${line.slice(1)}\n`;
  }
  return tasks;
}

/** The whole project, with the tasks in `done` done. A file that it lacks is null. */
export function filesOf(tasks: Task[], done: Set<Task>, boot: string) {
  const listed = (word: string) => tasks[0].words[word].flatMap((line) => line.split(' '));
  const isFourth = !boot.startsWith('3');
  const needs = listed('needs').map(
    (one) => LIBRARIES[one]?.[Number(isFourth)] ?? (one.includes(':') ? one : `${BOOT}:spring-boot-starter-${one}`),
  );
  const files: Record<string, string | null> = {
    'pom.xml': pom(
      'demo',
      `${coordinates(`${BOOT}:spring-boot-starter-parent:${boot}`, 'parent')}<dependencies>${needs.map((one) => coordinates(one)).join('')}</dependencies>`,
    ),
  };
  const head = `package demo; ${listed('imports')
    .map((name) => `import ${name};`)
    .join(' ')}\n`;
  for (const task of tasks) {
    for (const path of task.files.flatMap(Object.keys)) files[path] ??= null;
    for (const [path, text] of Object.entries(task.files[Number(done.has(task))]))
      files[path] =
        (files[path] ?? (path.endsWith('.java') ? head : '')) +
        (isFourth ? text.replaceAll('boot.actuate.health', 'boot.health.contributor') : text);
  }
  return files;
}

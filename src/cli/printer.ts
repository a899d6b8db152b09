import { relative } from 'node:path';
import {
  describeProgress,
  describeReport,
  describeStanding,
  type Mark,
  type Progress,
  type ReloadReport,
  type Standing,
} from '../reload/report';
import type { Output } from '../session/process';

export interface Printer {
  ready(): void;
  output: Output;
  reload(report: ReloadReport): void;
  standing(standing: Standing): void;
  marked?(marks: Mark[]): void;
  ran?(mark: Mark): void;
  progress(progress: Progress): void;
  note(message: string): void;
}

const say = (line: string): void => void process.stderr.write(`[hot swap] ${line}\n`);

/** Standard output belongs to the program, so our messages go to standard error. */
export const textPrinter: Printer = {
  ready: () => say('ready; save a file to reload it'),
  output: (stream, text) => void process[stream].write(text),
  reload: (report) => describeReport(report, (file) => relative('.', file)).forEach(say),
  standing: (standing) =>
    void process.stdout.write(`${describeStanding(standing, (file) => relative('.', file)).join('\n')}\n`),
  progress: (progress) => say(describeProgress(progress)),
  note: say,
};

const emit = (event: object): void => void process.stdout.write(`${JSON.stringify(event)}\n`);

export const jsonPrinter: Printer = {
  ready: () => emit({ event: 'ready' }),
  output: (stream, text) => emit({ event: 'output', stream, text }),
  reload: (report) => emit({ event: 'reload', ...report }),
  standing: (standing) => emit({ event: standing.outcome ? 'reload' : 'status', ...standing }),
  marked: (methods) => emit({ event: 'marked', methods }),
  ran: (mark) => emit({ event: 'ran', ...mark }),
  progress: (progress) => emit({ event: 'progress', ...progress }),
  note: () => undefined,
};

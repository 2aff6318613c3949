import { Host, provideScene } from './app';
import { provideZonelessChangeDetection } from '@angular/core';
import { bootstrapApplication, provideClientHydration } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';
import type { ServerRenderer } from '../../driver';

export const renderOnServer: ServerRenderer = (scene) => {
  const providers = [
    provideZonelessChangeDetection(),
    provideServerRendering(),
    provideClientHydration(),
    provideScene(scene),
  ];
  return renderApplication((context) => bootstrapApplication(Host, { providers }, context), {
    document: '<html><head></head><body><app-host></app-host></body></html>',
  });
};

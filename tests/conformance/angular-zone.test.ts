import 'zone.js';
import { angularDriver } from './drivers/angular/client';
import { provideZoneChangeDetection } from '@angular/core';
import { describeAdapter } from './suite';

describeAdapter('Angular with zone.js', angularDriver(provideZoneChangeDetection));

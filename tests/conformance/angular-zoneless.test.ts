import { angularDriver } from './drivers/angular/client';
import { provideZonelessChangeDetection } from '@angular/core';
import { describeAdapter } from './suite';

describeAdapter('zoneless Angular', angularDriver(provideZonelessChangeDetection));

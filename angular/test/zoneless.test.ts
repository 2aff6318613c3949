import { describeAngular } from './cases';
import { provideZonelessChangeDetection } from '@angular/core';

describeAngular(provideZonelessChangeDetection);

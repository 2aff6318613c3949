export { predictNext, type Prediction } from './predict-next';

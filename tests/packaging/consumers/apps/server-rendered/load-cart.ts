export async function loadCart(user = ''): Promise<{ user: string; initialCount: number }> {
  const response = await fetch(`${process.env.BACKEND}/${user}`);
  return { user, initialCount: await response.json() };
}

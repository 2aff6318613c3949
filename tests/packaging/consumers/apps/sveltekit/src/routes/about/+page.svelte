<script lang="ts">
  import { resolve } from '$app/paths';
</script>

<a href={resolve('/')}>Cart</a>
